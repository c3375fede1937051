#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ternion::fuzzing::model(ternion::Format::Dot, bytes));
