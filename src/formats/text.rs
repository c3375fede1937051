//! From a file to bytes, and from those to text, the same way for every format; and text that is safe to write.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;

use super::limits::{self, Cap, Locate};
use crate::budget::{Limit, Limited};
use crate::diagnostic::{Error, Place, Result, Source};

/// With the one method of compression that the format has.
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 8];
/// Bytes that are read between two looks at the limits.
const CHUNK: u64 = 1 << 22;

/// The bytes as they are. A device or a pipe counts as a stream.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let name = path.display().to_string();
    let opened = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
    let (metadata, file) = opened.map_err(|error| unreadable(&name, error))?;
    if !metadata.is_file() {
        return read_stream(&name, file);
    }
    limits::FILE_SIZE.check(metadata.len()).in_file(&name)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len() as usize).map_err(|_| Limit::Memory)?;
    read_up_to(limits::FILE_SIZE, &name, file, bytes, || Ok(()))
}

/// The bytes as they are.
pub fn read_stream(name: &str, stream: impl Read) -> Result<Vec<u8>> {
    read_up_to(limits::STREAM_SIZE, name, stream, Vec::new(), || Ok(()))
}

/// The text of a file that another names at `place`.
pub fn read_named(path: &Path, place: &Place) -> Result<Arc<Source>> {
    read_file(path).and_then(|bytes| decode(&path.display().to_string(), bytes)).map_err(|error| match error {
        Error::Input(mut diagnostic) => {
            diagnostic.place = Some(place.clone());
            Error::Input(diagnostic)
        }
        limit => limit,
    })
}

/// Unpacks the bytes if they are gzipped.
pub fn gunzip(name: &str, bytes: Vec<u8>, may_go_on: impl Fn() -> Limited<()>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes);
    }
    read_up_to(limits::STREAM_SIZE, name, MultiGzDecoder::new(&bytes[..]), Vec::new(), may_go_on)
}

/// If memory runs out first, it still reads on, to tell an endless stream from a large one.
fn read_up_to(
    cap: Cap,
    name: &str,
    mut stream: impl Read,
    room: Vec<u8>,
    may_go_on: impl Fn() -> Limited<()>,
) -> Result<Vec<u8>> {
    let (mut kept, mut chunk, mut size) = (Some(room), Vec::new(), 0);
    loop {
        chunk.clear();
        if stream.by_ref().take(CHUNK).read_to_end(&mut chunk).map_err(|error| unreadable(name, error))? == 0 {
            return kept.ok_or(Limit::Memory.into());
        }
        size += chunk.len();
        cap.check(size).in_file(name)?;
        let fits = kept.as_mut().is_some_and(|bytes| bytes.try_reserve(chunk.len()).is_ok());
        match (may_go_on(), &mut kept) {
            (Ok(()), Some(bytes)) if fits => bytes.extend_from_slice(&chunk),
            (Ok(()) | Err(Limit::Memory), _) => kept = None,
            (Err(limit), _) => return Err(limit.into()),
        }
    }
}

fn unreadable(name: &str, error: io::Error) -> Error {
    Error::input(format!("cannot read {name}: {error}"))
}

/// Reads UTF-8, UTF-16 or, failing those, Latin-1, gzipped or not. Drops a byte order mark, and ends lines with LF.
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Arc<Source>> {
    let bytes = gunzip(name, bytes, || Ok(()))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let text =
            String::from_utf16(&units.iter().copied().map(unit).collect::<Vec<_>>()).ok().filter(|_| odd.is_empty());
        text.ok_or_else(|| Error::input(format!("{name} starts like UTF-16 text, but is cut off or is not text")))
    };
    let mut text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(Source::new(name, with_line_feeds(text)))
}

pub fn utf8_or_latin1(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect())
}

pub fn with_line_feeds(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A character that could break a line, hide a part of it, or command a terminal.
fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, is_kept: impl Fn(char) -> bool, escape: impl Fn(char) -> String) -> Cow<'_, str> {
    let needs_escape = |c: char| is_unsafe(c) && !is_kept(c);
    if !text.contains(needs_escape) {
        return text.into();
    }
    text.chars().map(|c| if needs_escape(c) { escape(c) } else { c.into() }).collect::<String>().into()
}

/// For a comment or a symbol that ends with its line.
pub fn one_line(text: &str) -> String {
    escaped(text, |_| false, |c| c.escape_default().to_string()).into()
}

/// For a terminal: only line feeds and tabs stay raw.
pub fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, |c| matches!(c, '\n' | '\t'), |c| c.escape_default().to_string())
}

/// The same JSON, fit for a terminal. Its writer has escaped only the characters below U+0020.
pub fn printable_json(json: &str) -> Cow<'_, str> {
    escaped(json, |c| c == '\n', |c| format!("\\u{:04x}", u32::from(c)))
}

/// No format can spell a line break in a label, and to replace it could make two labels one.
pub fn check_labels(labels: &[String]) -> io::Result<()> {
    let broken = labels.iter().find(|label| label.contains(['\n', '\r']));
    broken.map_or(Ok(()), |label| Err(io::Error::other(format!("the label `{}` has a line break", one_line(label)))))
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        for bytes in [
            "a\né\n".into(),
            "\u{feff}a\r\né\r\n".into(),
            b"a\r\xe9\r".to_vec(),
            utf16("\u{feff}a\r\né\n", u16::to_le_bytes),
            utf16("\u{feff}a\né\n", u16::to_be_bytes),
            utf16("a\né\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode("file", bytes).unwrap().text, "a\né\n");
        }
        assert!(decode("file", vec![0xff, 0xfe, b'a']).is_err());
    }
}
