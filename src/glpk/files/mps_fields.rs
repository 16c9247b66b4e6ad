//! Splits a data line of MPS into its fields.

use std::borrow::Cow;
use std::ops::Range;

use super::draft::Name;

/// A code, a name, and two pairs of a name and a number. Those that are left out are empty.
pub(super) type Fields<'a> = [&'a [u8]; 6];

const FIXED: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];
/// Punched cards had their serial number from here on.
const CARD_END: usize = 72;

/// The fields of the fixed format, or what keeps the line from having it.
pub(super) fn fixed(line: &[u8]) -> Result<Fields<'_>, String> {
    let part = |range: Range<usize>| &line[range.start.min(line.len())..range.end.min(line.len())];
    let check_blank = |gap: Range<usize>| {
        if part(gap.clone()).iter().all(|&byte| byte == b' ') {
            return Ok(());
        }
        let (first, last) = (gap.start + 1, gap.end);
        Err(format!(
            "in fixed MPS, positions {first}-{last} must be blank"
        ))
    };
    let (mut fields, mut end) = (Fields::default(), 0);
    for (index, range) in FIXED.into_iter().enumerate() {
        check_blank(end..range.start)?;
        end = range.end;
        let field = part(range);
        if field.is_empty() || (matches!(index, 2 | 4) && field[0] == b'$') {
            return Ok(fields);
        }
        if field.contains(&b'\t') {
            return Err("fixed MPS has no tabs".into());
        }
        fields[index] = field.trim_ascii();
    }
    check_blank(end..CARD_END).map(|()| fields)
}

/// A name of the fixed format, in which blanks do not count.
pub(super) fn without_blanks(field: &[u8]) -> Name<'_> {
    if field.contains(&b' ') {
        Cow::Owned(field.iter().copied().filter(|&byte| byte != b' ').collect())
    } else {
        Cow::Borrowed(field)
    }
}

/// The words of a line of the free format, before any comment.
pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .take_while(|word| word[0] != b'$')
}

/// The words of a line as the fields from `first` on, and whether there are more than those hold.
pub(super) fn free(line: &[u8], first: usize) -> (Fields<'_>, bool) {
    let (mut fields, mut words) = (Fields::default(), words(line));
    for (field, word) in fields[first..].iter_mut().zip(&mut words) {
        *field = word;
    }
    let more = !fields[5].is_empty() && words.next().is_some();
    (fields, more)
}
