//! Polynomials and equations as text.

use std::fmt;

use super::text::footnotes;
use crate::outcome::Equations;
use crate::outcome::Polynomial;

impl Polynomial {
    fn point(&self, values: &[i64]) -> String {
        let parts: Vec<String> =
            self.variables.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).collect();
        if parts.is_empty() { "the only point".into() } else { parts.join(", ") }
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.polynomial.iter().flatten().try_for_each(|text| writeln!(f, "{text}"))?;
        if let Some(Some(equal)) = self.equal {
            let verdict = if equal { "EQUAL" } else { "DIFFERENT" };
            let point = self.differ_at.as_ref().map_or(String::new(), |point| format!(", as at {}", self.point(point)));
            let zeros = if self.same_zeros == Some(true) { ", but they have the same zeros" } else { "" };
            writeln!(f, "{verdict} as functions over Z/{}Z{point}{zeros}.", self.prime)?;
        }
        if let Some(Some(count)) = &self.count {
            let over = if self.variables.is_empty() { "no variable".into() } else { self.variables.join(", ") };
            let listed = self.solutions.iter().flatten().flatten();
            writeln!(f, "{count} solution{} over {over}", if count.to_u128() == Some(1) { "" } else { "s" })?;
            listed.clone().try_for_each(|point| writeln!(f, "  {}", self.point(point)))?;
            if matches!(self.solutions, Some(Some(_))) && count.to_u128() != Some(listed.count() as u128) {
                writeln!(f, "  … and more; `--solutions=N` lists N")?;
            }
        }
        self.size
            .iter()
            .flatten()
            .try_for_each(|size| writeln!(f, "The decision diagram has {size} nodes, leaves included."))?;
        footnotes(f, None, self.limit.as_ref())
    }
}

impl fmt::Display for Equations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.realizable == Some(false) {
            writeln!(f, "NOT REALIZABLE: there is no controller. `synth` says why.")?;
        }
        for equation in self.equations.iter().flatten() {
            writeln!(
                f,
                "{}({}) over Z/{}Z:",
                equation.name,
                equation.variables.join(", "),
                self.prime.unwrap_or_default()
            )?;
            match &equation.polynomial {
                Some(polynomial) => writeln!(f, "  {polynomial} = 0")?,
                None => writeln!(f, "  too many terms to print; its decision diagram has {} nodes", equation.size)?,
            }
        }
        footnotes(f, None, self.limit.as_ref())
    }
}
