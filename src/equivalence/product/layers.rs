//! A breadth-first search of a product in which only matched labels count, so that it finds shortest traces.

use crate::budget::Limited;
use crate::dd::{Bdd, Direction};
use crate::model::Label;
use crate::symbolic::{LabelUse, System, TransitionRelation};

struct Layer {
    /// The pairs that a matched step leads to, or the initial ones.
    entries: Bdd,
    /// Those, and the new pairs after silent steps.
    pairs: Bdd,
}

/// It resumes where a limit stopped it.
pub struct TraceLayers<'a> {
    product: &'a System<'a>,
    matched: Bdd,
    steps: TransitionRelation,
    silent: TransitionRelation,
    layers: Vec<Layer>,
    pub reached: Bdd,
}

impl<'a> TraceLayers<'a> {
    /// Steps whose labels are not `matched` are silent.
    pub fn new(product: &'a System<'a>, matched: &Bdd) -> Limited<Self> {
        Ok(TraceLayers {
            product,
            matched: matched.clone(),
            steps: product.relation_where(matched, LabelUse::Ignored)?,
            silent: product.relation_where(&!matched, LabelUse::Ignored)?,
            layers: Vec::new(),
            reached: product.kernel.constant(false),
        })
    }

    pub fn depth(&self) -> usize {
        self.layers.len()
    }

    /// Adds the next layer. Returns whether it has any pair.
    pub fn deepen(&mut self) -> Limited<bool> {
        let anywhere = self.product.kernel.constant(true);
        let entries = match self.layers.last() {
            Some(last) => self.steps.image(Direction::Forward, &last.pairs, &anywhere)?.minus(&self.reached)?,
            None => self.product.initial.clone(),
        };
        if entries.is_false() {
            return Ok(false);
        }
        let pairs = self.silent.closure(Direction::Forward, &entries, &anywhere)?.minus(&self.reached)?;
        self.reached = self.reached.or(&pairs)?;
        self.layers.push(Layer { entries, pairs });
        Ok(true)
    }

    /// The length of a shortest trace into `target`, if one is shorter than `bound`.
    pub fn distance_to(&mut self, target: &Bdd, bound: usize) -> Limited<Option<usize>> {
        for length in 0..bound {
            if length == self.layers.len() && !self.deepen()? {
                break;
            } else if !self.layers[length].pairs.and(target)?.is_false() {
                return Ok(Some(length));
            }
        }
        Ok(None)
    }

    /// A trace into `target`, whose distance is `length`.
    pub fn trace_to(&self, target: &Bdd, length: usize) -> Limited<Vec<Label>> {
        let (product, mut trace) = (self.product, Vec::new());
        let labelled = product.relation_where(&self.matched, LabelUse::Kept)?;
        let mut goal = self.layers[length].pairs.and(target)?;
        for [earlier, layer] in self.layers[..=length].array_windows().rev() {
            let goal_pair = product.pick(&goal)?.expect("the layer meets the goal");
            let sources = self.silent.closure(Direction::Backward, &goal_pair, &layer.pairs)?;
            let entry = product.pick(&sources.and(&layer.entries)?)?.expect("each pair of a layer follows an entry");
            let steps = labelled.predecessors(&entry, &earlier.pairs)?;
            let label = product.space.first_label(&steps)?.expect("each entry follows the layer before");
            goal = product.under(&steps, &label)?;
            trace.push(label);
        }
        trace.reverse();
        Ok(trace)
    }
}
