//! Names that were surely meant as numbers. The reader takes them for symbols, as a program may define them.

use crate::{Constant, Diagnostic, Float, Position};

/// Refuses a name such as `1,000` or `0x10` with the cause. `1st`, `1+`, `1.2.3` and `2024-01-31` pass.
pub fn refuse_malformed_number(name: &str, position: Position) -> Result<(), Diagnostic> {
    let Some(cause) = cause(name).filter(|_| Float::parse(name).is_none()) else { return Ok(()) };
    let error = Diagnostic::new(position, format!("malformed number `{name}`: {cause}"));
    Err(if name.contains(',') {
        error.with_help("a list has no commas: write `(list 1 2 3)`")
    } else {
        error
    })
}

fn cause(name: &str) -> Option<&'static str> {
    let body = name.trim_start_matches(['+', '-']);
    let start = body.trim_start_matches([',', '.', '-']);
    if !start.starts_with(|it: char| it.is_ascii_digit()) && !body.starts_with("#x") {
        return None;
    }
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let has_only = |marks: &str| body.chars().all(|it| it.is_ascii_digit() || marks.contains(it));
    let is_decimal = |text: &str| is_digits(&text.replacen('.', "", 1));
    let has_radix = |&(prefix, radix): &(&str, u32)| {
        let digits = body.get(2..).filter(|rest| !rest.is_empty() && body[..2].eq_ignore_ascii_case(prefix));
        digits.is_some_and(|digits| digits.chars().all(|it| it.is_digit(radix) || it == '_'))
    };
    let has_exponent = body
        .split_once(['e', 'E'])
        .is_some_and(|(front, exponent)| is_decimal(front) && Constant::is_numeral(exponent));
    // Four groups are more likely a network address.
    let has_thousands = matches!(
        body.splitn(4, '.').collect::<Vec<_>>()[..],
        [front, middle, last] if front.len() <= 3 && middle.len() == 3 && last.len() == 3
    );
    Some(if body.contains(',') && has_only(",._'/+-") {
        "expected digits with no separator, and spaces between numbers, found `,`"
    } else if body.contains(['_', '\'']) && has_only("._'/") || has_thousands && has_only(".") {
        "expected digits with no separator between them"
    } else if [("0x", 16), ("#x", 16), ("0o", 8), ("0b", 2)].iter().any(has_radix) {
        "expected decimal digits, found the prefix of another base"
    } else if has_exponent || body.contains('.') && body.splitn(2, '/').all(is_decimal) {
        "expected a float such as 0.5 or 1e-3, with digits on both sides of any decimal point"
    } else if Constant::is_numeral(body) && name.len() > body.len() + 1 {
        "expected at most one sign"
    } else if body.split_once('/').is_some_and(|(top, bottom)| {
        is_digits(top) && bottom.starts_with(['+', '-']) && is_digits(&bottom[1..])
    }) {
        "expected the sign of a fraction before its numerator"
    } else {
        return None;
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attempts_at_numbers_have_a_cause() {
        for (names, part) in [
            ("1,000 -1,000.50 1,2,3 1, ,2 ,-2 1,5 1/2,-3", "`,`"),
            ("1_000 1'000 1_000/3 1.000.000", "no separator"),
            ("0x1F -0XFF #xff 0b101 0o17", "another base"),
            (".5 -.5 5. .5e1 1.5/2", "decimal point"),
            ("--5 +-5", "one sign"),
            ("1/-2", "numerator"),
        ] {
            for name in names.split(' ') {
                assert!(cause(name).is_some_and(|cause| cause.contains(part)), "{name}");
            }
        }
    }

    #[test]
    fn other_names_have_none() {
        let names = "1st 3d 1+ 1- 1/x 2x4 0x 0bad 1e e1 x1,000 x _1 , . ... - -- 1é 1.2.3 1..9 127.100.100.100 \
                     2024-01-31 1/2/2024 10:30";
        for name in names.split(' ') {
            assert_eq!(cause(name), None, "{name}");
        }
    }
}
