//! A condition as a short disjunction of boxes, each of which limits a few variables to intervals.

use super::{Value, VarId};

/// Each variable that is limited, with its intervals in ascending order.
pub type IntervalBox = Vec<(VarId, Vec<(Value, Value)>)>;

/// By default, one of which nothing is known.
#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub boxes: Vec<IntervalBox>,
    /// False if the boxes cover only a part of the condition.
    pub is_complete: bool,
}

impl Cover {
    pub fn is_true(&self) -> bool {
        self.boxes.iter().any(Vec::is_empty)
    }
}
