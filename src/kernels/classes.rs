//! Facts about the variables, one bit each in basis order, so that eight of them are a lane mask.

use super::program::{Ordinal, Program};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::LANES;

/// Masks for the whole vectors of a list, and for the short one after them.
#[derive(Default)]
pub(super) struct Bits(pub Vec<u8>);

impl Bits {
    #[inline(always)]
    pub fn get(&self, index: usize) -> bool {
        self.0[index / LANES] >> (index % LANES) & 1 == 1
    }

    fn set(&mut self, index: usize, value: bool) {
        let byte = &mut self.0[index / LANES];
        *byte = *byte & !(1 << (index % LANES)) | u8::from(value) << (index % LANES);
    }

    fn read(&mut self, variables: &[Ordinal], holds: impl Fn(Ordinal) -> bool) {
        for (byte, variables) in self.0.iter_mut().zip(variables.chunks(LANES)) {
            *byte = variables
                .iter()
                .rev()
                .fold(0, |byte, &variable| byte << 1 | u8::from(holds(variable)));
        }
    }
}

#[derive(Default)]
pub(super) struct Classes {
    /// Non-basic variables whose bounds differ.
    pub movable: Bits,
    /// Non-basic variables without bounds.
    pub free: Bits,
    /// Who is in the steepest-edge reference space.
    pub basic_reference: Bits,
    pub nonbasic_reference: Bits,
}

fn is_movable(program: &Program<'_>, variable: Ordinal) -> bool {
    let (lower, upper) = program.bounds(variable);
    lower != upper
}

fn is_free(program: &Program<'_>, variable: Ordinal) -> bool {
    let (lower, upper) = program.bounds(variable);
    (lower == f64::MIN) & (upper == f64::MAX)
}

impl Classes {
    pub fn reset(&mut self, program: &Program<'_>) -> Result<(), OutOfMemory> {
        for bits in [
            &mut self.movable,
            &mut self.free,
            &mut self.nonbasic_reference,
        ] {
            bits.0.try_reset(program.nonbasic.len() / LANES + 1, 0)?;
        }
        self.basic_reference
            .0
            .try_reset(program.basic.len() / LANES + 1, 0)
    }

    pub fn read_bounds(&mut self, program: &Program<'_>) {
        let masks = self.movable.0.iter_mut().zip(&mut self.free.0);
        for ((movable, free), variables) in masks.zip(program.nonbasic.chunks(LANES)) {
            (*movable, *free) =
                variables
                    .iter()
                    .rev()
                    .fold((0, 0), |(movable, free), &variable| {
                        (
                            movable << 1 | u8::from(is_movable(program, variable)),
                            free << 1 | u8::from(is_free(program, variable)),
                        )
                    });
        }
    }

    pub fn read_reference(&mut self, program: &Program<'_>, reference: &[u8]) {
        self.basic_reference
            .read(program.basic, |variable| reference[variable.get()] != 0);
        self.nonbasic_reference
            .read(program.nonbasic, |variable| reference[variable.get()] != 0);
    }

    pub fn exchange(&mut self, program: &Program<'_>, p: usize, q: usize) {
        self.movable.set(q, is_movable(program, program.basic[p]));
        self.free.set(q, is_free(program, program.basic[p]));
        let (leaving, entering) = (self.basic_reference.get(p), self.nonbasic_reference.get(q));
        self.basic_reference.set(p, entering);
        self.nonbasic_reference.set(q, leaving);
    }

    /// Whether the bits still describe the bounds.
    pub fn are_current(&self, program: &Program<'_>) -> bool {
        program.nonbasic.iter().enumerate().all(|(j, &variable)| {
            self.movable.get(j) == is_movable(program, variable)
                && self.free.get(j) == is_free(program, variable)
        })
    }

    /// Which non-basic variables of a block can rise, and which can fall. `at_upper` is their mask.
    #[inline(always)]
    pub fn directions(&self, block: usize, at_upper: u8) -> (u8, u8) {
        let movable = self.movable.0[block];
        (
            movable & !at_upper,
            movable & (at_upper | self.free.0[block]),
        )
    }
}
