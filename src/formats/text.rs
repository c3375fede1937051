//! From the bytes of a file to text, the same way for every format.

use std::sync::Arc;

use crate::diagnostic::{Error, Result, Source};

/// Reads UTF-8, UTF-16 or, failing those, Latin-1. Drops a byte order mark, and ends lines with LF.
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Arc<Source>> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let text =
            String::from_utf16(&units.iter().copied().map(unit).collect::<Vec<_>>()).ok().filter(|_| odd.is_empty());
        text.ok_or_else(|| Error::input(format!("{name} starts like UTF-16 text, but is cut off or is not text")))
    };
    let mut text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect()),
    };
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Source::new(name, text))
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
