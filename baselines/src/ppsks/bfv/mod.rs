//! BFV on the `fhe` crate's ring arithmetic, arranged for sums of products.
//!
//! `fhe` supplies the parameters, the secret key, the rescaling and decryption, and `tfhe-ntt` the
//! transforms. Encryption and the tensor product are done here, so that keys stay transformed
//! between calls and a whole inner product is rescaled once. A ciphertext takes three forms:
//!
//! | Form | Parts | Modulus | Purpose |
//! |---|---|---|---|
//! | [`Ciphertext`] | 2 | q = q0 q1, 80 bits | what encryption gives, and the wire carries |
//! | [`Lifted`] | 2 | 180 bits, transformed | a factor of products that are exact over the integers |
//! | [`Product`] | 3 | q0 | a rescaled sum of products, fit only for decryption |
//!
//! No product is multiplied again before a refresh, so nothing is relinearised.

mod encrypt;
mod packing;
mod product;
#[cfg(test)]
mod tests;

use std::sync::{Arc, LazyLock};

use fhe::bfv::{BfvParameters, BfvParametersBuilder};
use fhe_math::rns::ScalingFactor;
use fhe_math::rq::Context;
use fhe_math::rq::scaler::Scaler;
use fhe_math::zq::Modulus;
use tfhe_ntt::prime64::Plan;

pub(super) use encrypt::{Ciphertext, PublicKey, SecretKey};
pub(super) use product::{Lifted, Product, inner_products};

/// The ring's degree, and the number of slots. At this degree the Homomorphic Encryption Standard
/// allows a modulus of 109 bits for 128-bit security.
pub(super) const SLOTS: usize = 4096;
/// The plaintext modulus t: the least prime that is 1 modulo twice the degree.
pub(super) const T: u64 = 40_961;
/// The factors of the ciphertext modulus q.
const Q: [u64; 2] = [0xff_fffd_c001, 0xff_fffc_6001];
/// The moduli of exact products. A coefficient of a sum of 2^16 products has a standard deviation
/// of sqrt(2^17 * 4096) * q^2 / 12 = 2^171, which leaves 256 of them before it would wrap.
const WIDE: [u64; 3] = [
    0xfff_ffff_ffff_c001,
    0xfff_ffff_fffe_8001,
    0xfff_ffff_fffd_8001,
];

const VALID: &str = "the constants are valid BFV parameters";

/// Arithmetic on polynomials modulo one prime.
struct Limb {
    modulus: Modulus,
    /// `fhe` uses an older release of this crate, which lacks AVX-512 on stable Rust.
    ntt: Plan,
}

impl Limb {
    fn new(prime: u64) -> Self {
        Self {
            modulus: Modulus::new(prime).expect(VALID),
            ntt: Plan::try_new(SLOTS, prime).expect(VALID),
        }
    }

    fn forward(&self, coefficients: &mut [u64]) {
        self.ntt.fwd(coefficients);
    }

    fn backward(&self, values: &mut [u64]) {
        self.ntt.inv(values);
        self.ntt.normalize(values);
    }
}

/// The public parameters, and tables that follow from them.
struct Ring {
    parameters: Arc<BfvParameters>,
    plain: Limb,
    narrow: [Limb; 2],
    wide: [Limb; 3],
    /// The inverse of q0 modulo q1.
    garner: u64,
    wide_context: Arc<Context>,
    /// The context of q0 alone.
    last_context: Arc<Context>,
    /// Multiplies by t / q, which BFV's product needs, and by q0 / q, which shortens the result.
    rescaler: Scaler,
}

static RING: LazyLock<Ring> = LazyLock::new(|| {
    let mut builder = BfvParametersBuilder::new();
    builder
        .set_degree(SLOTS)
        .set_plaintext_modulus(T)
        .set_moduli(&Q);
    let parameters = builder.build_arc().expect(VALID);
    let q = parameters.context_at_level(0).expect(VALID).modulus();
    let factor = ScalingFactor::new(&T.into(), &(q * Q[1]));
    let wide_context = Context::new_arc(&WIDE, SLOTS).expect(VALID);
    let last_context = parameters.context_at_level(1).expect(VALID).clone();
    Ring {
        rescaler: Scaler::new(&wide_context, &last_context, factor).expect(VALID),
        garner: Modulus::new(Q[1])
            .expect(VALID)
            .inv(Q[0] % Q[1])
            .expect(VALID),
        plain: Limb::new(T),
        narrow: Q.map(Limb::new),
        wide: WIDE.map(Limb::new),
        parameters,
        wide_context,
        last_context,
    }
});

/// A polynomial modulo t. Sums and products of these act slot by slot.
pub(super) struct Plaintext(Vec<u64>);

impl Plaintext {
    /// Takes up to [`SLOTS`] values below t. Further slots are zero.
    pub(super) fn encode(mut slots: Vec<u64>) -> Self {
        slots.resize(SLOTS, 0);
        RING.plain.backward(&mut slots);
        Self(slots)
    }

    /// `value` in every slot.
    pub(super) fn constant(value: u64) -> Self {
        let mut coefficients = vec![0; SLOTS];
        coefficients[0] = value;
        Self(coefficients)
    }

    fn decode(mut self) -> Vec<u64> {
        RING.plain.forward(&mut self.0);
        self.0
    }
}
