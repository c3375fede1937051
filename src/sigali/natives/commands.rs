//! Commands: declaring, reading, printing and ending.

use std::path::PathBuf;

use super::{LIBRARIES, Native, native, systems};
use crate::formats::limits::{self, Locate};
use crate::formats::text;
use crate::sigali::call::Call;
use crate::sigali::session::{Echo, Flow, Stop};
use crate::sigali::value::Value;

pub static TABLE: [Native; 14] = [
    native("declare(name, ...)", |call| declare_arguments(call, 0, call.session.variables.declared.len())),
    native("declare_first(name, ...)", |call| declare_arguments(call, 0, 0)),
    native("declare_after(variable, name, ...)", |call| {
        declare_arguments(call, 1, call.session.variables.ranks()[call.variable(0)?] + 1)
    }),
    native("ldeclare(names)", |call| {
        let names = call.list(0)?.iter().map(|name| (0, name.clone())).collect();
        declare(call, names, call.session.variables.declared.len())
    }),
    native("declare_suff(variables)", |call| {
        let originals = call.variables(0)?;
        Ok(Value::variables(call.session.declare_copies(&originals, "__1", call.place)?))
    }),
    native("read load(file)", read),
    native("print(string)", |call| {
        let line = format!("{}\n", call.text(0)?);
        call.session.print(&line);
        Ok(Value::Nothing)
    }),
    native("quit(status?)", |call| {
        Err(Stop::Quit(call.each(0, Call::integer)?.first().map_or(0, |&status| status as u8)))
    }),
    native("set_reorder(method)", |call| {
        call.session.is_reordering = call.integer(0)? != 0;
        Ok(Value::Nothing)
    }),
    native("chrono(Boolean)", |call| {
        call.session.is_timed = call.boolean(0)?;
        Ok(Value::Nothing)
    }),
    native("trace(file)", |call| end_transcript(call, Some(PathBuf::from(&*call.text(0)?)))),
    native("fintrace()", |call| end_transcript(call, None)),
    native("indeter()", |call| {
        let variables = &call.session.variables;
        let names: String = variables.declared.iter().flat_map(|&variable| [variables.name(variable), ", "]).collect();
        call.session.print(&names);
        Ok(Value::Nothing)
    }),
    // These do nothing: garbage collection and reordering are automatic.
    native("reorder purge purge_all nivtrace tddgc tddstat(...)", |_| Ok(Value::Nothing)),
];

fn declare_arguments(call: &mut Call<'_, '_>, first: usize, position: usize) -> Flow<Value> {
    let names = call.each(first, |call, index| Ok((index, call.arguments[index].value.clone())))?;
    declare(call, names, position)
}

/// Each name comes with the index of its argument, for errors.
fn declare(call: &mut Call<'_, '_>, names: Vec<(usize, Value)>, mut position: usize) -> Flow<Value> {
    for (index, value) in names {
        let (name, place) = (call.name(index, &value)?, call.arguments[index].place);
        if call.session.declared(&name).is_some() {
            call.session.warn(place, &format!("`{name}` is already declared"));
        } else {
            call.session.declare(&name, position, place)?;
            position += 1;
        }
    }
    Ok(Value::Nothing)
}

fn end_transcript(call: &mut Call<'_, '_>, next: Option<PathBuf>) -> Flow<Value> {
    let finished = std::mem::replace(&mut call.session.transcript, next.map(|path| (path, Vec::new())));
    call.session.files.extend(finished);
    Ok(Value::Nothing)
}

/// The name of a library means the built-in one, even if Sigali's own is still along the path.
fn read(call: &mut Call<'_, '_>) -> Flow<Value> {
    let (name, place) = (call.text(0)?, call.place);
    let session = &mut *call.session;
    if let Some((_, tables)) = LIBRARIES.iter().find(|(library, _)| *library == &*name) {
        tables.iter().for_each(|table| session.scope.restore(table));
        return Ok(Value::Nothing);
    } else if &*name == "Creat_SDP.lib" {
        let system = systems::from_globals(session, place)?;
        session.bind(&"S".into(), place, system)?;
        return Ok(Value::Nothing);
    }
    limits::IMPORT_DEPTH.check(session.open_files + 1).at(|| place.clone())?;
    let path = session.folders.iter().map(|folder| folder.join(&*name)).find(|path| path.is_file());
    let path = path.ok_or_else(|| {
        let error = place.error(format!("cannot find `{name}`"));
        let error = error.with_help("files are sought along SIGALI_PATH, in the current folder, and beside the script");
        error.suggesting(&name, LIBRARIES.iter().map(|(library, _)| *library))
    })?;
    let source = text::read_named(&path, place)?;
    session.open_files += 1;
    let result = session.run_statements(&source, Echo::Nothing);
    session.open_files -= 1;
    result.map(|()| Value::Nothing)
}
