//! The text of a folded graph.

use std::fmt::{self, Display, Formatter};

use super::text::{counted, footnotes};
use crate::outcome::{FoldedGraph, Search};

impl FoldedGraph {
    fn write(&self, f: &mut Formatter<'_>, mark: &str) -> fmt::Result {
        let width = self.nodes.last().map_or(1, |node| node.number.to_string().len());
        for node in &self.nodes {
            writeln!(f, "{:>width$}  {}{}", node.number, node.pattern, if node.meets { mark } else { "" })?;
            for edge in self.edges.iter().filter(|edge| edge.from == node.number) {
                let braced = |parts: &[String]| {
                    if parts.is_empty() { String::new() } else { format!(" {{{}}}", parts.join(", ")) }
                };
                let equations: String = edge.equations.iter().map(|name| format!(", then {name}")).collect();
                let arrow = edge
                    .fold
                    .as_ref()
                    .map_or(format!("-> {}", edge.to), |matched| format!("folds into {}{}", edge.to, braced(matched)));
                writeln!(f, "{:width$}    {}{}{equations} {arrow}", "", edge.rule, braced(&edge.substitution))?;
            }
        }
        Ok(())
    }
}

impl Display for Search {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let end = self.goal_name;
        if let (Some(graph), Some(nodes), Some(edges), Some(depth)) =
            (&self.graph, &self.nodes, &self.edges, self.depth)
        {
            graph.write(f, &format!("  [meets {end}]"))?;
            let ending = if self.closed == Some(true) { "closes at" } else { "is still open at" };
            writeln!(
                f,
                "The graph has {} and {}, and {ending} depth {depth}.",
                counted(nodes, "node"),
                counted(edges, "edge")
            )?;
        }
        if self.meets == Some(false) {
            writeln!(f, "No node meets {end}.")?;
        }
        if self.exact == Some(false) {
            writeln!(
                f,
                "Some patterns over-approximate, since a condition was applied only to the elements that they list."
            )?;
        }
        self.assumed.iter().try_for_each(|sentence| writeln!(f, "Assumed: {sentence}."))?;
        footnotes(f, None, self.limit.as_ref())
    }
}
