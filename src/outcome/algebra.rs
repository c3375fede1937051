//! The outcomes of `poly`, `equation` and `sigali`.

use serde::Serialize;

use super::Count;
use crate::diagnostic::Warning;

/// What was not asked for is left out of the JSON, and what a limit cut short is `null`.
#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Polynomial {
    pub prime: i64,
    pub variables: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub polynomial: Option<Option<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equal: Option<Option<bool>>,
    /// Whether two different polynomials have the same zeros.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub same_zeros: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub differ_at: Option<Vec<i64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<Option<Count>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solutions: Option<Option<Vec<Vec<i64>>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<Option<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Equations {
    pub prime: Option<i64>,
    pub equations: Option<Vec<Equation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub realizable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Equation {
    pub name: &'static str,
    pub variables: Vec<String>,
    /// The polynomial that is 0 on the set and 1 elsewhere. `None` if it has too many terms.
    pub polynomial: Option<String>,
    /// The number of nodes of its p-ary decision diagram, in the variable order that the kernel found.
    pub size: usize,
}

#[derive(Clone, Debug, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Script {
    /// The status that the script has quit with, or 0 at its end. `None` if a limit came first.
    pub status: Option<u8>,
    /// The lines that the script has printed.
    pub printed: Vec<String>,
    pub constraint_points: Option<Count>,
    pub initial_points: Option<Count>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// Warnings about likely mistakes and vacuous answers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Warning>,
}
