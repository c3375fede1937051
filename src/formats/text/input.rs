//! Reads a file or a stream, and decodes its bytes to text, in the same way for every format.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;

use crate::budget::{Limit, Limited};
use crate::diagnostic::{Error, Place, Result, Source};
use crate::formats::limits::{self, Cap, Locate};

/// The magic number of gzip, and 8 for deflate, its only compression method.
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 8];
/// The bytes read between two checks of the limits. A judgement: it trades the checks' cost against overrunning a
/// limit.
const CHUNK: u64 = 1 << 22;

/// Reads a file without decoding it. A device or a pipe counts as a stream.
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

/// Reads a stream to its end, without decoding it.
pub fn read_stream(name: &str, stream: impl Read) -> Result<Vec<u8>> {
    read_up_to(limits::STREAM_SIZE, name, stream, Vec::new(), || Ok(()))
}

/// Reads and decodes a file that another one imports. Errors point at the import, which is at `place`.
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
pub fn gunzip(name: &str, bytes: Vec<u8>, check_budget: impl Fn() -> Limited<()>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes);
    }
    read_up_to(limits::STREAM_SIZE, name, MultiGzDecoder::new(&bytes[..]), Vec::new(), check_budget)
}

/// Reads at most `cap` bytes. If memory runs out first, it discards the data and reads on, so that an endless stream is
/// reported as too large rather than as a lack of memory.
fn read_up_to(
    cap: Cap,
    name: &str,
    mut stream: impl Read,
    buffer: Vec<u8>,
    check_budget: impl Fn() -> Limited<()>,
) -> Result<Vec<u8>> {
    let (mut kept, mut chunk, mut size) = (Some(buffer), Vec::new(), 0);
    loop {
        chunk.clear();
        if stream.by_ref().take(CHUNK).read_to_end(&mut chunk).map_err(|error| unreadable(name, error))? == 0 {
            return kept.ok_or(Limit::Memory.into());
        }
        size += chunk.len();
        cap.check(size).in_file(name)?;
        let fits = kept.as_mut().is_some_and(|bytes| bytes.try_reserve(chunk.len()).is_ok());
        match (check_budget(), &mut kept) {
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
