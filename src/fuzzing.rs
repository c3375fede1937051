//! The entry points of the fuzz targets in `tools/fuzz/`: each parses and lowers its input, and renders any error.

use std::num::NonZeroUsize;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use crate::api::{loading, trace_file};
use crate::budget::{Budget, threads};
use crate::diagnostic::{Error, Result};
use crate::formats::{Format, Input, Options, PropertySelection, polynomial, text};
use crate::model::Model;
use crate::poly::Field;
use crate::report::{self, Colour};
use crate::stepping::{replay, with_simulated_system};

/// The limits for one input. Judgements: higher ones explore deeper, but try fewer inputs.
static LIMITS: LazyLock<Budget> =
    LazyLock::new(|| Budget::new(Some(Duration::from_millis(100)), Some(1 << 30), Some(NonZeroUsize::MIN)));

/// The model that formulas, order files and traces refer to, and that a fuzzed model may import.
const SUBJECT: &str = include_str!("../tools/fuzz/subject.ilts");

/// Reads a model with its properties and then, if it has no error, with its control goals.
pub fn model(format: Format, bytes: &[u8]) {
    run(|budget| {
        if matches!(format, Format::Ilts | Format::Z3z | Format::Cif)
            && may_leave_folder(&text::decode("input", bytes.into())?.text)
        {
            return Ok(());
        }
        load(format, bytes, &Options { properties: PropertySelection::Declared, ..Options::default() }, budget)?;
        if matches!(
            format,
            Format::Ilts | Format::Cif | Format::Aag | Format::Aig | Format::Slugsin | Format::Structuredslugs
        ) {
            load(format, bytes, &Options { is_for_synthesis: true, ..Options::default() }, budget)?;
        }
        Ok(())
    });
}

/// A formula of the `.ilts` language, or of mCRL2 if `name` ends in `.mcf`.
pub fn formula(name: &str, bytes: &[u8]) {
    run(|budget| {
        let properties =
            PropertySelection::Given { names: Vec::new(), formulas: vec![text::decode(name, bytes.into())?] };
        load(Format::Ilts, SUBJECT.as_bytes(), &Options { properties, ..Options::default() }, budget)
    });
}

/// A NuSMV order file.
pub fn order(bytes: &[u8]) {
    run(|budget| {
        let order = Some(text::decode("input", bytes.into())?);
        load(Format::Ilts, SUBJECT.as_bytes(), &Options { order, ..Options::default() }, budget)
    });
}

/// An expression of `ternion poly`, in a field that depends on its length.
pub fn polynomial(bytes: &[u8]) {
    const PRIMES: [i64; 3] = [2, 3, (1 << 61) - 1];
    run(|budget| {
        let source = text::decode("input", bytes.into())?;
        let names = polynomial::names(&[], std::slice::from_ref(&source), budget)?;
        let field = Field::new(PRIMES[bytes.len() % PRIMES.len()]).expect("it is a prime");
        polynomial::read(&source, field, &names, budget).map(drop)
    });
}

/// A trace in JSON, which is also replayed.
pub fn trace(bytes: &[u8]) {
    run(|budget| {
        let recorded = trace_file::parse(&text::decode("input", bytes.into())?)?;
        let model = load(Format::Ilts, SUBJECT.as_bytes(), &Options::default(), budget)?;
        with_simulated_system(model, false, budget, |simulated| {
            Ok(replay(simulated.system, &recorded)?.run.map(|run| run.to_string()))
        })
    });
}

fn load(format: Format, bytes: &[u8], options: &Options, budget: &Arc<Budget>) -> Result<Model> {
    let input = Input { name: "input".into(), format, bytes: bytes.into(), system: None };
    loading::read(vec![input], options, budget).map(|mut loaded| loaded.models.remove(0))
}

/// Whether a text can name a file outside the current folder. A script that is read as a model writes none.
fn may_leave_folder(text: &str) -> bool {
    ["import", "read", "load"].iter().any(|word| text.contains(word)) && text.contains(['/', '\\'])
}

/// Runs a reader on a deep stack, as `api` does, in a scratch folder.
fn run<T>(read: impl FnOnce(&Arc<Budget>) -> Result<T> + Send) {
    static SCRATCH: LazyLock<()> = LazyLock::new(|| {
        assert!(std::env::var_os("SIGALI_PATH").is_none(), "SIGALI_PATH would lead out of the scratch folder");
        let folder = tempfile::tempdir().and_then(|folder| std::env::set_current_dir(&folder).map(|()| folder.keep()));
        folder.and_then(|folder| std::fs::write(folder.join("subject.ilts"), SUBJECT)).expect("there is room for it");
    });
    LazyLock::force(&SCRATCH);
    let work = || {
        if let Err(Error::Input(diagnostic)) = read(&Arc::new(LIMITS.renewed())) {
            report::diagnostic(&diagnostic, Colour::Plain);
        }
    };
    assert_eq!(threads::beside([work], || ()).0.len(), 1, "a thread starts");
}
