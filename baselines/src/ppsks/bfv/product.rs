//! Inner products of ciphertexts, with one rescaling each.
//!
//! BFV multiplies two ciphertexts as polynomials in s over the integers and scales the result by
//! t / q. The first step is linear, so a sum of products needs the second only once. With both
//! factors kept transformed, a term is three multiplications per coefficient and modulus.

use brasp_core::{Error, Result};
use fhe_math::rq::traits::TryConvertFrom;
use fhe_math::rq::{Poly, Representation};
use rayon::prelude::*;

use super::packing::{self, LIMB_LEN};
use super::{Ciphertext, Plaintext, Q, RING, SLOTS, T, VALID, WIDE};

/// Residues in one polynomial modulo all of [`WIDE`].
const PART: usize = WIDE.len() * SLOTS;
/// Residues that are multiplied in all rows before the next, so that the weights' stay in cache.
const TILE: usize = 1024;
/// Terms that are read side by side, and added up in registers.
const STREAMS: usize = 4;
/// Terms between reductions: each adds less than 2^121 to a sum of 128 bits.
const LAZY_TERMS: usize = 124;

/// A ciphertext's two parts as integer polynomials, transformed modulo each of [`WIDE`], and
/// interleaved so that a scan reads one stream per term.
pub(crate) struct Lifted(Vec<[u64; 2]>);

impl Lifted {
    /// The memory that one takes.
    pub(crate) const BYTES: usize = PART * size_of::<[u64; 2]>();

    pub(crate) fn new(Ciphertext(parts): Ciphertext) -> Self {
        let parts = parts.map(integers);
        let mut lifted = Vec::with_capacity(PART);
        let mut residues = [[0; SLOTS]; 2];
        for limb in &RING.wide {
            let p = *limb.modulus as i64;
            for (residues, [low, high]) in residues.iter_mut().zip(&parts) {
                for ((residue, &low), &high) in residues.iter_mut().zip(low).zip(high) {
                    // 2^60 - p is below 2^18, so the sum is hardly ever outside 0..p.
                    let sum = low as i64 + high as i64 * ((1 << 60) - p);
                    *residue = if (0..p).contains(&sum) {
                        sum
                    } else {
                        sum.rem_euclid(p)
                    } as u64;
                }
                limb.forward(residues);
            }
            lifted.extend(
                residues[0]
                    .iter()
                    .zip(&residues[1])
                    .map(|(&c0, &c1)| [c0, c1]),
            );
        }
        Self(lifted)
    }

    #[inline]
    fn tile(&self, tile: usize) -> &[[u64; 2]; TILE] {
        &self.0.as_chunks().0[tile]
    }
}

/// Turns residues modulo q0 and q1 into `low + high * 2^60`, with `high` in two's complement.
///
/// The representative is within about q / 2 of zero, which keeps a product's noise low.
fn integers([mut low, mut high]: [Vec<u64>; 2]) -> [Vec<u64>; 2] {
    // Garner: the integer is x0 + q0 * h, with h = (x1 - x0) / q0 modulo q1.
    let modulus = &RING.narrow[1].modulus;
    for (high, &low) in high.iter_mut().zip(&low) {
        *high += 2 * Q[1] - low;
    }
    let inverse = RING.garner;
    let quotient = modulus.shoup(inverse);
    for (low, high) in low.iter_mut().zip(&mut high) {
        // Shoup's product exceeds q1 by q1 / 2^22 at most, so one subtraction centres it.
        let estimate = ((u128::from(*high) * u128::from(quotient)) >> 64) as u64;
        let h = high
            .wrapping_mul(inverse)
            .wrapping_sub(estimate.wrapping_mul(Q[1])) as i64;
        let h = h - (((Q[1] as i64 / 2 - h) >> 63) & Q[1] as i64);
        let integer = i128::from(*low) + i128::from(h) * i128::from(Q[0] as i64);
        (*low, *high) = (integer as u64 & ((1 << 60) - 1), (integer >> 60) as u64);
    }
    [low, high]
}

/// The inner product of each of `rows` with `weights`.
pub(crate) fn inner_products(rows: &[&[Lifted]], weights: &[Lifted]) -> Vec<Product> {
    let tiles: Vec<_> = (0..PART / TILE * rows.len())
        .into_par_iter()
        .with_max_len(8)
        .map(|i| tensor(rows[i % rows.len()], weights, i / rows.len()))
        .collect();
    let rescale = |row: usize, part: usize| {
        let mut residues = Vec::with_capacity(PART);
        for tile in tiles[row..].iter().step_by(rows.len()) {
            residues.extend_from_slice(&tile[part]);
        }
        for (residues, limb) in residues.chunks_exact_mut(SLOTS).zip(&RING.wide) {
            limb.backward(residues);
        }
        let exact = Poly::try_convert_from(
            residues,
            &RING.wide_context,
            true,
            Representation::PowerBasis,
        );
        Vec::from(
            &exact
                .and_then(|exact| exact.scale(&RING.rescaler))
                .expect(VALID),
        )
    };
    let parts = (0..3 * rows.len()).into_par_iter().with_max_len(1);
    let mut parts: Vec<Vec<u64>> = parts.map(|i| rescale(i / 3, i % 3)).collect();
    let product = |parts: &mut [_; 3]| Product(std::mem::take(parts));
    parts.as_chunks_mut().0.iter_mut().map(product).collect()
}

/// One tile of the sum of `(a0 + a1 s) (b0 + b1 s)`, by powers of s.
fn tensor(row: &[Lifted], weights: &[Lifted], tile: usize) -> [[u64; TILE]; 3] {
    let modulus = &RING.wide[tile * TILE / SLOTS].modulus;
    let mut sums = [[0u128; 3]; TILE];
    let mut out = [[0; TILE]; 3];
    for (row, weights) in row.chunks(LAZY_TERMS).zip(weights.chunks(LAZY_TERMS)) {
        let ((groups, rest), (weight_groups, weight_rest)) =
            (row.as_chunks::<STREAMS>(), weights.as_chunks());
        for (a, b) in groups.iter().zip(weight_groups) {
            accumulate(&mut sums, a, b, tile);
        }
        for (a, b) in rest
            .as_chunks::<1>()
            .0
            .iter()
            .zip(weight_rest.as_chunks().0)
        {
            accumulate(&mut sums, a, b, tile);
        }
        for (i, sum) in sums.iter_mut().enumerate() {
            let [low, cross, high] = std::mem::take(sum);
            let middle = cross.wrapping_sub(low).wrapping_sub(high);
            for (out, sum) in out.iter_mut().zip([low, middle, high]) {
                out[i] = modulus.reduce_u128(sum + u128::from(out[i]));
            }
        }
    }
    out
}

/// Adds `N` terms, by Karatsuba. The cross sum may wrap; what is left of it at the end does not.
fn accumulate<const N: usize>(
    sums: &mut [[u128; 3]; TILE],
    a: &[Lifted; N],
    b: &[Lifted; N],
    tile: usize,
) {
    let (a, b) = (
        a.each_ref().map(|a| a.tile(tile)),
        b.each_ref().map(|b| b.tile(tile)),
    );
    let mul = |x: u64, y: u64| u128::from(x) * u128::from(y);
    for (i, sum) in sums.iter_mut().enumerate() {
        let [mut low, mut cross, mut high] = *sum;
        for term in 0..N {
            let ([a0, a1], [b0, b1]) = (a[term][i], b[term][i]);
            low += mul(a0, b0);
            high += mul(a1, b1);
            cross = cross.wrapping_add(mul(a0 + a1, b0 + b1));
        }
        *sum = [low, cross, high];
    }
}

/// (c0, c1, c2) with `c0 + c1 s + c2 s^2 = q0 * m / t + noise` modulo q0, as coefficients.
pub(crate) struct Product([Vec<u64>; 3]);

impl Product {
    /// Adds `mask` to the plaintext, and encodes the result for the holder of the key.
    pub(crate) fn into_masked_bytes(mut self, mask: &Plaintext) -> Vec<u8> {
        for (c0, &m) in self.0[0].iter_mut().zip(&mask.0) {
            *c0 = (*c0 + m * Q[0] / T) % Q[0];
        }
        let mut bytes = Vec::with_capacity(3 * LIMB_LEN);
        self.0
            .iter()
            .for_each(|part| packing::pack(part, &mut bytes));
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let ([c0, c1, c2], []) = bytes.as_chunks::<LIMB_LEN>() else {
            return Err(Error::malformed("a masked ciphertext has the wrong length"));
        };
        let unpack = |part: &[u8]| packing::unpack(part, Q[0]);
        Ok(Self([unpack(c0)?, unpack(c1)?, unpack(c2)?]))
    }

    pub(super) fn into_library(self) -> fhe::bfv::Ciphertext {
        let parts = self.0.map(|part| {
            let part =
                Poly::try_convert_from(part, &RING.last_context, true, Representation::PowerBasis);
            let mut part = part.expect(VALID);
            part.change_representation(Representation::Ntt);
            part
        });
        fhe::bfv::Ciphertext::new(parts.into(), &RING.parameters).expect(VALID)
    }
}
