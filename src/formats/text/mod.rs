//! Text at the boundary of the program: [`input`] reads and decodes it, and [`escape`] makes it safe to write.

mod escape;
mod input;

pub use self::escape::{check_labels, one_line, printable, printable_json};
pub use self::input::{decode, gunzip, read_file, read_named, read_stream, utf8_or_latin1, with_line_feeds};
