//! The text of DOT's labels: escapes, entities and HTML.

use super::syntax::Id;

/// The lines of a label, trimmed, without the empty ones. Each row of an HTML table is a line.
pub fn lines(label: &Id<'_>) -> Vec<String> {
    let text = if label.is_html() { without_tags(&label.text) } else { unescaped(&label.text) };
    text.lines().map(|line| decoded(line.trim())).filter(|line| !line.is_empty()).collect()
}

/// The labels of the transitions that an edge stands for: one for each line. In HTML, `a | b<br/>out` is the automata
/// wiki's way to write `a/out` and `b/out`.
pub fn transitions(label: &Id<'_>) -> Vec<String> {
    let all = lines(label);
    match &all[..] {
        [inputs, output] if label.is_html() && !inputs.contains('/') && !label.text.to_lowercase().contains("<tr") => {
            inputs.split('|').map(|input| format!("{}/{output}", input.trim())).collect()
        }
        _ => all,
    }
}

/// The text of a quoted string, in which `\n`, `\l` and `\r` end a line.
pub fn unescaped(text: &str) -> String {
    let (mut plain, mut chars) = (String::new(), text.chars());
    while let Some(c) = chars.next() {
        match if c == '\\' { chars.next().map(Err) } else { Some(Ok(c)) } {
            Some(Err('n' | 'l' | 'r')) => plain.push('\n'),
            Some(Err('\n')) | None => {}
            Some(Ok(c) | Err(c @ ('"' | '\\'))) => plain.push(c),
            Some(Err(c)) => plain.extend(['\\', c]),
        }
    }
    plain
}

/// The text between the tags, in which each `<br/>` and `</tr>` ends a line.
fn without_tags(html: &str) -> String {
    let mut text = String::new();
    for (index, part) in html.split('<').enumerate() {
        let (tag, rest) = if index == 0 { ("", part) } else { part.split_once('>').unwrap_or((part, "")) };
        let name = tag.split(|c: char| c.is_whitespace()).next().unwrap_or("").trim_end_matches('/');
        text += if name.eq_ignore_ascii_case("br") || name.eq_ignore_ascii_case("/tr") { "\n" } else { "" };
        text.extend(rest.chars().map(|c| if c.is_whitespace() { ' ' } else { c }));
    }
    text
}

/// Replaces entities. Text with a stray `&` is taken as it is.
pub fn decoded(text: &str) -> String {
    let entity = |name: &str| match name {
        "epsilon" => Some("ε"),
        "tau" => Some("τ"),
        "nbsp" => Some(" "),
        _ => quick_xml::escape::resolve_xml_entity(name),
    };
    quick_xml::escape::unescape_with(text, entity).map_or_else(|_| text.into(), String::from)
}
