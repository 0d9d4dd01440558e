//! Reads S-expressions, with an explicit stack of open brackets.

use bumpalo::Bump;

use super::indentation::Indentation;
use super::{Kind, Sexp};
use crate::{Constant, Diagnostic, Float, Position};

/// Reads all the S-expressions of a text with `\n` line ends. Their positions name `source`.
pub fn read<'a>(
    arena: &'a Bump,
    text: &'a str,
    source: u32,
    max_depth: usize,
) -> Result<&'a [Sexp<'a>], Diagnostic> {
    read_from(arena, text, Position::start_of(source), max_depth)
}

/// The same, for a part of a source that starts at this place.
pub fn read_from<'a>(
    arena: &'a Bump,
    text: &'a str,
    start: Position,
    max_depth: usize,
) -> Result<&'a [Sexp<'a>], Diagnostic> {
    let mut reader = Reader { position: start, ..Reader::new(arena, text, start.source) };
    reader.all(max_depth)?;
    Ok(arena.alloc_slice_copy(&reader.items))
}

/// Whether all that is wrong with the text is that it ends too soon.
pub fn is_unfinished(text: &str, max_depth: usize) -> bool {
    let arena = Bump::new();
    let mut reader = Reader::new(&arena, text, 0);
    reader.all(max_depth).is_err() && reader.has_run_out
}

/// Whether a symbol of this name reads back as itself.
pub fn is_plain_symbol(name: &str) -> bool {
    !name.is_empty()
        && name.chars().all(|character| !ends_atom(character) && misplaced(character).is_none())
        && !name.starts_with('\'')
        && matches!(atom(name), Ok(Kind::Symbol(_)))
}

/// A bracket or quote mark that waits for its end.
struct Open {
    mark: char,
    position: Position,
    /// The number of characters before it.
    start: u32,
    /// Where its items start among the reader's.
    first_item: usize,
}

impl Open {
    fn closer(&self) -> Option<char> {
        match self.mark {
            '(' => Some(')'),
            '[' => Some(']'),
            _ => None,
        }
    }

    fn unfinished(&self, found: &str) -> Diagnostic {
        let message = match self.closer() {
            Some(closer) => {
                format!("this `{}` is never closed: expected `{closer}`, found {found}", self.mark)
            }
            None => format!("expected something to quote after `'`, found {found}"),
        };
        Diagnostic::new(self.position, message)
    }
}

struct Reader<'a> {
    arena: &'a Bump,
    rest: &'a str,
    position: Position,
    /// The number of characters that have been read.
    characters: u32,
    /// The finished items of the top level and of every open bracket.
    items: Vec<Sexp<'a>>,
    open: Vec<Open>,
    indentation: Indentation,
    /// Whether the text has ended where more of it could have helped.
    has_run_out: bool,
}

impl<'a> Reader<'a> {
    fn new(arena: &'a Bump, text: &'a str, source: u32) -> Self {
        Reader {
            arena,
            rest: text,
            position: Position::start_of(source),
            characters: 0,
            items: Vec::new(),
            open: Vec::new(),
            indentation: Indentation::default(),
            has_run_out: false,
        }
    }

    fn all(&mut self, max_depth: usize) -> Result<(), Diagnostic> {
        if self.rest.starts_with("#!") {
            self.take_while(|character| character != '\n');
        }
        while let Some(next) = self.skip_blanks() {
            self.indentation.token(self.position, next);
            self.item(next, max_depth)?;
        }
        let Some(open) = self.open.last() else { return Ok(()) };
        let closed_too_late = self.indentation.missing_closer();
        self.has_run_out = closed_too_late.is_none();
        Err(closed_too_late.unwrap_or_else(|| open.unfinished("the end of the file")))
    }

    fn advance(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let character = characters.next()?;
        self.rest = characters.as_str();
        self.characters += 1;
        if character == '\n' {
            self.position = Position { line: self.position.line + 1, column: 1, ..self.position };
        } else {
            self.position.column += 1;
        }
        Some(character)
    }

    /// The stretch from a point, which has so many characters before it, to here.
    fn since(&self, point: Position, start: u32) -> Position {
        Position { length: self.characters - start, ..point }
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let start = self.rest;
        while self.rest.starts_with(&test) {
            self.advance();
        }
        &start[..start.len() - self.rest.len()]
    }

    /// Skips white space and comments, and peeks at what follows.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            self.take_while(is_blank);
            match self.rest.chars().next()? {
                ';' => self.take_while(|character| character != '\n'),
                next => return Some(next),
            };
        }
    }

    fn item(&mut self, next: char, max_depth: usize) -> Result<(), Diagnostic> {
        let (position, start) = (self.position, self.characters);
        let error = |message| Diagnostic::new(position, message);
        let mut item = match next {
            '(' | '[' | '\'' => {
                if self.open.len() == max_depth {
                    return Err(error(format!(
                        "brackets may nest at most {max_depth} deep, and this one is deeper"
                    )));
                }
                self.advance();
                self.open.push(Open { mark: next, position, start, first_item: self.items.len() });
                return Ok(());
            }
            ')' | ']' => self.close(next)?,
            '"' => Sexp { kind: Kind::String(self.string()?), position: self.since(position, start) },
            _ => {
                let text =
                    self.take_while(|character| !ends_atom(character) && misplaced(character).is_none());
                if let Some(message) = self.rest.chars().next().filter(|&c| !is_blank(c)).and_then(misplaced)
                {
                    return Err(Diagnostic::new(self.position, message));
                }
                Sexp { kind: atom(text).map_err(error)?, position: self.since(position, start) }
            }
        };
        while let Some(quote) = self.open.pop_if(|open| open.mark == '\'') {
            item = Sexp {
                kind: Kind::Quote(self.arena.alloc(item)),
                position: self.since(quote.position, quote.start),
            };
        }
        self.items.push(item);
        Ok(())
    }

    fn close(&mut self, found: char) -> Result<Sexp<'a>, Diagnostic> {
        let error = |message| Err(Diagnostic::new(self.position, message));
        let Some(open) = self.open.pop() else {
            let message =
                format!("this `{found}` closes nothing: expected an expression or the end of the file");
            return self.indentation.stray_closer(self.position).map_or_else(|| error(message), Err);
        };
        let Position { line, column, .. } = open.position;
        match open.closer() {
            None => Err(open.unfinished(&format!("`{found}`"))),
            Some(closer) if closer != found => error(format!(
                "expected `{closer}` to close the `{}` at {line}:{column}, found `{found}`",
                open.mark
            )),
            Some(_) => {
                self.advance();
                let items = self.arena.alloc_slice_copy(&self.items[open.first_item..]);
                self.items.truncate(open.first_item);
                Ok(Sexp { kind: Kind::List(items), position: self.since(open.position, open.start) })
            }
        }
    }

    fn string(&mut self) -> Result<&'a str, Diagnostic> {
        let start = self.position;
        let mut text = String::new();
        self.advance();
        loop {
            let position = self.position;
            match self.advance() {
                Some('"') => return Ok(self.arena.alloc_str(&text)),
                Some('\\') => text.push(self.escape().ok_or_else(|| {
                    let known = r#"expected one of the escapes \n \r \t \0 \\ \" \' \u{1F600} after `\`"#;
                    Diagnostic::new(position, known)
                })?),
                Some(character) => text.push(character),
                None => {
                    self.has_run_out = true;
                    let message = "this string is never closed: expected `\"`, found the end of the file";
                    return Err(Diagnostic::new(start, message));
                }
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        match self.advance()? {
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            '0' => Some('\0'),
            same @ ('\\' | '"' | '\'') => Some(same),
            'u' => {
                self.advance().filter(|&brace| brace == '{')?;
                let digits = self.take_while(|character| character.is_ascii_hexdigit());
                self.advance().filter(|&brace| brace == '}')?;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)
            }
            _ => None,
        }
    }
}

/// White space, and what looks like nothing: a zero-width space, or the mark left by joining two files.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

fn ends_atom(character: char) -> bool {
    is_blank(character) || matches!(character, '(' | ')' | '[' | ']' | '"' | ';')
}

/// The complaint about a character that has no place outside strings and comments.
fn misplaced(character: char) -> Option<String> {
    let curly = |plain| format!("expected the plain quote {plain}, found the curly quote {character}");
    match character {
        '“' | '”' | '„' => Some(curly('"')),
        '‘' | '’' => Some(curly('\'')),
        '−' | '–' | '—' => Some(format!("expected the plain minus sign -, found the dash {character}")),
        _ if character.is_control() => {
            Some(format!("expected text, found the control character U+{:04X}", u32::from(character)))
        }
        _ => None,
    }
}

fn atom(text: &str) -> Result<Kind<'_>, String> {
    if Constant::is_numeral(text) {
        return match text.split_once('/') {
            Some((_, denominator)) if denominator.bytes().all(|digit| digit == b'0') => {
                Err("expected a denominator other than zero".into())
            }
            _ => Ok(Kind::Number(text)),
        };
    }
    if text
        .split_once('.')
        .is_some_and(|(whole, part)| Constant::is_numeral(whole) && Constant::is_numeral(part))
    {
        return Float::parse(text)
            .map(|_| Kind::Number(text))
            .ok_or_else(|| format!("expected a number such as 1.5 or 3/2, found `{text}`"));
    }
    Ok(match text {
        "#t" => Kind::Boolean(true),
        "#f" => Kind::Boolean(false),
        _ => Kind::Symbol(text),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sexp::lay_out;

    fn reread(text: &str) -> Result<String, (u32, u32, String)> {
        let arena = Bump::new();
        match read(&arena, text, 0, 3) {
            Ok(items) => Ok(items.iter().map(lay_out).collect::<Vec<_>>().join(" ")),
            Err(error) => Err((error.position.line, error.position.column, error.message)),
        }
    }

    #[test]
    fn reads_every_kind() {
        let text = "#!kvm\n[f x' ; note\n\u{a0}'(1 -3/4) #t] \"a\\n\\u{e9}\"";
        assert_eq!(reread(text).as_deref(), Ok("(f x' '(1 -3/4) #t) \"a\\né\""));
    }

    #[test]
    fn each_form_knows_its_length() {
        let arena = Bump::new();
        let forms = read(&arena, "né '(a\n b) \"\\n\"", 0, 3).unwrap();
        assert_eq!(forms.iter().map(|it| it.position.length).collect::<Vec<_>>(), [2, 7, 4]);
    }

    #[test]
    fn errors_point_at_their_cause() {
        for (text, line, column, part) in [
            ("(a\n (b)", 1, 1, "never closed"),
            ("(é]", 1, 3, "expected `)`"),
            ("a)", 1, 2, "closes nothing"),
            ("(')", 1, 2, "to quote"),
            ("\n \"ab", 2, 2, "never closed"),
            ("\"a\\q\"", 1, 3, "escapes"),
            ("(f “a”)", 1, 4, "curly"),
            ("1.5/2", 1, 1, "such as 1.5"),
            ("(f x =\n  (g (h x)\n  (k x))\n\n(main)", 2, 3, "before line 3"),
            ("(f x =\n  (g (h x))\n     y))\n(main)", 2, 11, "one too many"),
            ("1/00", 1, 1, "zero"),
            ("a\0", 1, 2, "U+0000"),
            ("((((a))))", 1, 4, "at most 3"),
        ] {
            let (found_line, found_column, message) = reread(text).unwrap_err();
            assert_eq!((found_line, found_column), (line, column), "{text}");
            assert!(message.contains(part), "{text}: {message}");
        }
        assert!(reread("(((a)))").is_ok());
    }
}
