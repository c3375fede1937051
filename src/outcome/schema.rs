//! `docs/schema.json` is made from the outcomes themselves. `INSTA_UPDATE=always` renews it.

use std::borrow::Cow;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Value, json};

use super::*;
use crate::diagnostic::Choice;
use crate::diagnostic::TraceTable;
use crate::equivalence::{Method, Relation, Side};

macro_rules! texts {
    ($($kind:ident => $schema:tt,)*) => {$(
        impl JsonSchema for $kind {
            fn schema_name() -> Cow<'static, str> {
                stringify!($kind).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    )*};
}

fn names<T: Choice + ToString>() -> Vec<String> {
    T::ALL.iter().map(T::to_string).collect()
}

texts! {
    Count => {"description": "An exact number of any size.", "type": "string", "pattern": "^[0-9]+$"},
    Relation => {"enum": names::<Relation>()},
    Method => {"enum": names::<Method>()},
    Side => {"enum": [Side::Left, Side::Right]},
}

/// Rewrites doc comments for readers of JSON: `null` for `None`, and no links to Rust items.
fn reword(schema: &mut Schema) {
    schema.remove("format");
    if let Some(Value::String(text)) = schema.get_mut("description") {
        *text =
            text.replace("`None`", "`null`").replace("[`crate::Verifier::", "`").replace("`]", "`").replace('\n', " ");
    }
}

#[test]
fn the_schema_describes_the_outcomes() {
    let mut generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    macro_rules! answers {
        ($($name:literal => $kind:ty,)*) => { [$(($name, Versioned::<$kind>::json_schema(&mut generator))),*] };
    }
    let answers = answers! {
        "bisim" => Comparison, "refines" => Comparison, "minimize" => Minimization, "reach" => Reachability, "check" => Check,
        "search" => Search, "audit" => Audit, "synth" => Synthesis, "simulate" => Simulation, "draw" => Drawing,
        "convert" => Conversion, "sigali" => Script, "poly" => Polynomial, "equation" => Equations, "trace" => TraceTable,
    };
    let references: Vec<Value> = answers.iter().map(|(name, _)| json!({"$ref": format!("#/$defs/{name}")})).collect();
    let definitions = answers.into_iter().map(|(name, mut schema)| {
        schema.remove("description");
        (name.to_owned(), schema.to_value())
    });
    let mut schema = json_schema!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": format!("Ternion's JSON, version {JSON_VERSION}"),
        "description": "Each command's answer is defined under its name, and a trace file under `trace`.",
        "anyOf": references,
        "$defs": serde_json::Map::from_iter(definitions.chain(generator.take_definitions(false))),
    });
    schemars::transform::Transform::transform(&mut RecursiveTransform(reword), &mut schema);
    let (path, text) = (concat!(env!("CARGO_MANIFEST_DIR"), "/docs/schema.json"), format!("{:#}\n", schema.as_value()));
    if std::env::var("INSTA_UPDATE").is_ok_and(|wish| wish == "always") {
        std::fs::write(path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == text, "docs/schema.json is out of date");
}
