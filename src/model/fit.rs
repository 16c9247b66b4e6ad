//! Checks that the stocks, pieces and fixed patterns of a material go together.

use super::check::{Checked, Checker};
use super::{Instance, Piece, PieceCounts, Stock, limits};

/// What a message calls `stock`.
fn called(stock: &Stock, instance: &Instance) -> String {
    match instance.stocks.len() {
        1 => "the stock".into(),
        _ => format!("stock {:?}", stock.name),
    }
}

/// Refuses a bar of a material that comes in plates, and the other way round.
pub(super) fn stock(check: &Checker, stock: &Stock, instance: &Instance) -> Checked<()> {
    match instance.stocks_of(stock.material).next() {
        Some((_, first)) if first.width.is_some() != stock.width.is_some() => {
            let shape = |stock: &Stock| stock.width.map_or("bar", |_| "plate");
            let rest = format!(
                "is a {} but stock {:?} of the same material is a {}; give both a width, or each its own material",
                shape(stock),
                first.name,
                shape(first)
            );
            check.fail("width", None, rest)
        }
        _ => Ok(()),
    }
}

/// Refuses a piece that no stock holds, or that one holds too often.
pub(super) fn piece(check: &Checker, piece: &Piece, instance: &Instance) -> Checked<()> {
    let stocks = || instance.stocks_of(piece.material).map(|(_, stock)| stock);
    let roomiest = stocks().max_by_key(|stock| (stock.copies(piece), stock.length, stock.width));
    let stock = roomiest.expect("every material has a stock");
    let (key, rest) = match (piece.width, stock.width, stock.copies(piece)) {
        (None, Some(_), _) => (
            "width",
            format!(
                "has no width, but {} is a plate; give it one",
                called(stock, instance)
            ),
        ),
        (Some(_), None, _) => (
            "width",
            format!(
                "has a width, but {} is a bar; remove it, or give the stock a width",
                called(stock, instance)
            ),
        ),
        (.., 0) => {
            let (key, how, size, room) = match piece.width.zip(stock.width) {
                Some((width, room)) if piece.length <= stock.length => {
                    ("width", "wide", width, room)
                }
                _ => ("length", "long", piece.length, stock.length),
            };
            let free = Piece {
                rotate: true,
                ..piece.clone()
            };
            let turn = match stocks().any(|stock| stock.copies(&free) > 0) {
                true => r#" or set "rotate": true"#,
                false => "",
            };
            let others = match stocks().count() {
                1 => "",
                _ => ", and no other stock holds it",
            };
            let rest = format!(
                "is {} {how} but {} is {}{others}; shorten it{turn}",
                instance.unit.to_user(size),
                called(stock, instance),
                instance.unit.to_user(room)
            );
            (key, rest)
        }
        (.., copies) if copies > limits::PIECES_PER_STOCK => (
            "length",
            format!(
                "fits {copies} times into {} and the limit is {}; check that both are in the same unit",
                called(stock, instance),
                limits::PIECES_PER_STOCK
            ),
        ),
        _ => return Ok(()),
    };
    check.fail(key, None, rest)
}

/// Refuses a pattern, which is not empty, that mixes materials or is too long for every bar.
pub(super) fn pattern(check: &Checker, pattern: &PieceCounts, instance: &Instance) -> Checked<()> {
    let mut pieces = pattern.iter().map(|&(piece, _)| &instance.pieces[piece]);
    let first = &instance.pieces[pattern[0].0];
    if let Some(other) = pieces.find(|piece| piece.material != first.material) {
        let rest = format!(
            "has the pieces {:?} and {:?}, which are of different materials; split it",
            first.name, other.name
        );
        return check.fail("pieces", None, rest);
    }
    if first.width.is_some() {
        return Ok(());
    }
    let total = |size: fn(&Piece) -> u64| -> u128 {
        let all = |&(piece, count): &(usize, u32)| {
            u128::from(size(&instance.pieces[piece])) * u128::from(count)
        };
        pattern.iter().map(all).sum()
    };
    let (net, kerfs) = (total(|piece| piece.length), total(|_| 1) - 1);
    let taken = |stock: &Stock| net + kerfs * u128::from(stock.kerf);
    let excess = |stock: &&Stock| taken(stock).saturating_sub(stock.length.into());
    let stocks = instance.stocks_of(first.material).map(|(_, stock)| stock);
    let Some(stock) = stocks.min_by_key(excess).filter(|stock| excess(stock) > 0) else {
        return Ok(());
    };
    let listed: Vec<_> = pattern
        .iter()
        .map(|&(piece, count)| format!("{count} × {:?}", instance.pieces[piece].name))
        .collect();
    let rest = format!(
        "({}) cannot be cut: it takes {} with its kerfs but {} is {}; remove a piece",
        listed.join(", "),
        (instance.unit).to_user(taken(stock).try_into().unwrap_or(u64::MAX)),
        called(stock, instance),
        instance.unit.to_user(stock.length)
    );
    check.fail("pieces", None, rest)
}
