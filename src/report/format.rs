//! Numbers and names for people to read.

/// `value` with exactly `decimals` decimals and commas between thousands.
pub fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let mut text = String::new();
    if value < 0.0 && digits.contains(|digit| matches!(digit, '1'..='9')) {
        text.push('-');
    }
    for (i, digit) in digits.char_indices() {
        if i > 0 && i < whole && (whole - i).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count with commas between thousands.
pub fn count(value: u64) -> String {
    fixed(value as f64, 0)
}

/// A formatted `amount` and its noun, which is plural unless the amount is 1.
pub fn counted(amount: impl std::fmt::Display, noun: &str) -> String {
    let amount = amount.to_string();
    format!("{amount} {noun}{}", if amount == "1" { "" } else { "s" })
}

/// `value` with at most `decimals` decimals and commas between thousands.
pub fn rounded(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if decimals == 0 {
        return text;
    }
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// `value` to ten significant digits, in a form that programs read too.
pub fn precise(value: f64) -> String {
    let value = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-6..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A share of 1 as a percentage.
pub fn percent(share: f64, decimals: usize) -> String {
    fixed(100.0 * share, decimals) + "%"
}

/// A duration in the unit that suits it.
pub fn seconds(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", 1e3 * seconds),
        ..1.0 => format!("{:.1} ms", 1e3 * seconds),
        _ => format!("{seconds:.2} s"),
    }
}

/// `text` with its control characters spelled out, so that a terminal shows them and obeys none.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_rounded_and_never_minus_zero() {
        assert_eq!(fixed(-1_234_567.891, 2), "-1,234,567.89");
        assert_eq!(fixed(999.999, 2), "1,000.00");
        assert_eq!(fixed(-1e-9, 2), "0.00");
        assert_eq!(rounded(1200.0, 2), "1,200");
        assert_eq!(rounded(1200.0, 0), "1,200");
        assert_eq!(precise(0.1 + 0.2), "0.3");
        assert_eq!(precise(-0.0), "0");
        assert_eq!(precise(1.5e300), "1.5e300");
    }
}
