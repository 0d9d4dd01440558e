//! Keeps a file's name from meaning anything to a terminal, a spreadsheet or a reader of Markdown.

/// The text on one line, with an escape for each control character.
pub fn visible(text: &str) -> String {
    let shown = |it: char| if it.is_control() { it.escape_default().to_string() } else { it.into() };
    text.chars().map(shown).collect()
}

/// A field of comma-separated values.
pub fn csv(text: &str) -> String {
    let is_negative_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    // Quotes do not keep a spreadsheet from evaluating a formula, but an apostrophe does. `-` names stdin.
    let is_formula = text.starts_with(['\t', '\r', '\n'])
        || text != "-"
            && !is_negative_number
            && text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let text = format!("{}{text}", if is_formula { "'" } else { "" });
    // Some spreadsheets also split at semicolons and tabs.
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Markdown that shows the text, in a table or as a paragraph. An everyday path stays as it is.
pub fn markdown(text: &str) -> String {
    let text = visible(text);
    let leading_digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        let ends_list_number = at > 0 && at == leading_digits && (after.is_empty() || after.starts_with(' '));
        let is_plain = match character {
            '/' | ',' => true,
            '-' | '+' => at > 0,
            '.' => !ends_list_number && !before.ends_with("www"),
            '_' => before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric),
            _ => !character.is_ascii_punctuation(),
        };
        match character {
            // Not every dialect lets a backslash escape these.
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            ' ' if before.is_empty() || after.is_empty() => escaped += "&#32;",
            _ if is_plain => escaped.push(character),
            _ => escaped.extend(['\\', character]),
        }
    }
    escaped
}

pub fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_field_is_a_formula() {
        for (text, field) in [
            ("a-b.l", "a-b.l"),
            ("-", "-"),
            ("-1.l", "'-1.l"),
            (" @a", "' @a"),
            ("+f(\"a\",1)", "\"'+f(\"\"a\"\",1)\""),
            ("a;=1", "\"a;=1\""),
            ("\ta", "\"'\ta\""),
        ] {
            assert_eq!(csv(text), field);
        }
    }

    #[test]
    fn no_markup_is_left() {
        for (text, escaped) in [
            ("../my_dir/take-2 é.l", "../my_dir/take-2 é.l"),
            ("_a_*b*`c`~d~$e$", r"\_a\_\*b\*\`c\`\~d\~\$e\$"),
            ("a\\|b\n&lt;", r"a\\\|b\\n&amp;lt\;"),
            ("# a", r"\# a"),
            ("- a", r"\- a"),
            ("1. a", r"1\. a"),
            ("1.l", "1.l"),
            ("    a", "&#32;   a"),
            ("www.a.l", r"www\.a.l"),
        ] {
            assert_eq!(markdown(text), escaped);
        }
    }
}
