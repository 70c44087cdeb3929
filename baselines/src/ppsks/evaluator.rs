//! Server 1 of PPSKS: computes, under encryption, whether each object matches.

use std::sync::Arc;

use brasp_core::transport::{Link, Role};
use brasp_core::{Result, Rng};
use rayon::prelude::*;

use super::bfv::{self, Ciphertext, Lifted, Plaintext, Product, PublicKey, SLOTS};
use super::bloom::HASHES;
use super::message::{self, COLUMN, KeywordCount, MASKED, Masks, POWER, WEIGHT, Widths};
use super::polynomial::Polynomial;
use crate::wire::{self, Streams};

#[derive(Clone)]
pub(super) struct Evaluator {
    public: PublicKey,
    index: Option<Arc<Index>>,
}

struct Index {
    widths: Widths,
    /// Per block, its columns. They are lifted once, at the build, and not in every search.
    blocks: Vec<Vec<Lifted>>,
}

impl Evaluator {
    pub(super) async fn setup(link: &mut Link) -> Result<Self> {
        Ok(Self {
            public: message::recv_public_key(link).await?,
            index: None,
        })
    }

    pub(super) async fn build(&mut self, link: &mut Link, count: usize) -> Result<()> {
        link.step("index");
        let widths: Widths = link.recv(Role::Owner).await?;
        let mut blocks = Vec::new();
        for _ in 0..count.div_ceil(SLOTS) {
            let columns = message::recv_all(link, Role::Owner, COLUMN, widths.columns()).await?;
            blocks.push(lift(link, columns, Ciphertext::from_seeded)?);
        }
        self.index = Some(Arc::new(Index { widths, blocks }));
        Ok(())
    }

    pub(super) async fn search(&self, link: &mut Link, rng: &mut Rng) -> Result<()> {
        let Index { widths, blocks } = self
            .index
            .as_deref()
            .ok_or_else(|| wire::missing("a database"))?;

        link.step("scan");
        let keywords: KeywordCount = link.recv(Role::Client).await?;
        let weights = message::recv_all(link, Role::Client, WEIGHT, widths.columns()).await?;
        let weights = lift(link, weights, Ciphertext::from_bytes)?;
        let bloom = usize::from(widths.bloom);
        let fields = [0..bloom, bloom..2 * bloom, 2 * bloom..widths.columns()];
        let [x, y, words] = fields.map(|field| {
            let rows: Vec<_> = blocks.iter().map(|block| &block[field.clone()]).collect();
            bfv::inner_products(&rows, &weights[field])
        });
        link.count("bfv_tensor", blocks.len() * widths.columns());
        link.count("bfv_rescale", blocks.len() * 3);
        drop(weights);

        link.step("flags");
        link.send(Role::Server2, &keywords)?;
        let x = send_masked(link, x, rng)?;
        let y = send_masked(link, y, rng)?;
        let words = send_masked(link, words, rng)?;
        let (member, count) = (Polynomial::reaches(HASHES), blocks.len());
        let x = self.evaluate(link, &member, &x, count, rng).await?;
        let y = self.evaluate(link, &member, &y, count, rng).await?;
        let words = self
            .evaluate(link, &Polynomial::reaches(keywords.0), &words, count, rng)
            .await?;

        link.step("product");
        let inside = multiply(link, x, y);
        let inside = send_masked(link, inside, rng)?;
        let inside = self
            .evaluate(link, &Polynomial::identity(), &inside, count, rng)
            .await?;
        let matches = multiply(link, inside, words);
        let masks = send_masked(link, matches, rng)?;
        link.send(Role::Client, &masks)
    }

    /// Applies `polynomial` to the `count` products that went out under `masks`.
    ///
    /// The decryptor returns fresh encryptions of the powers of each masked value. The result is
    /// a combination of those with known weights, so it can be multiplied again.
    async fn evaluate(
        &self,
        link: &mut Link,
        polynomial: &Polynomial,
        masks: &Masks,
        count: usize,
        rng: &mut Rng,
    ) -> Result<Vec<Lifted>> {
        let degree = polynomial.degree();
        let powers = message::recv_all(link, Role::Server2, POWER, count * degree).await?;
        link.count("bfv_enc", count);
        link.count("bfv_mul_plain", count * degree);
        link.count("bfv_lift", count);
        let streams = Streams::new(rng);
        let combine = |i: usize| {
            let powers = powers[i * degree..][..degree]
                .iter()
                .map(|bytes| Ciphertext::from_seeded(bytes));
            let powers = powers.collect::<Result<Vec<_>>>()?;
            let mut weights = polynomial
                .unmasking(&masks.slots(i))
                .into_iter()
                .map(Plaintext::encode);
            let constant = weights.next().expect("a polynomial has a constant term");
            Ok(Lifted::new(self.public.combine(
                &constant,
                weights.zip(powers),
                &mut streams.get(i),
            )))
        };
        (0..count)
            .into_par_iter()
            .with_max_len(1)
            .map(combine)
            .collect()
    }
}

fn lift(
    link: &mut Link,
    encodings: Vec<Vec<u8>>,
    decode: fn(&[u8]) -> Result<Ciphertext>,
) -> Result<Vec<Lifted>> {
    link.count("bfv_lift", encodings.len());
    encodings
        .into_par_iter()
        .with_max_len(2)
        .map(|bytes| decode(&bytes).map(Lifted::new))
        .collect()
}

fn multiply(link: &mut Link, left: Vec<Lifted>, right: Vec<Lifted>) -> Vec<Product> {
    link.count("bfv_tensor", left.len());
    link.count("bfv_rescale", left.len());
    let pairs = left.into_par_iter().zip(right).with_max_len(1);
    pairs
        .flat_map_iter(|(left, right)| bfv::inner_products(&[&[left]], &[right]))
        .collect()
}

/// Sends `products` to the decryptor under fresh masks, and returns those.
fn send_masked(link: &mut Link, products: Vec<Product>, rng: &mut Rng) -> Result<Masks> {
    let masks = Masks(Streams::new(rng));
    let mask = |(i, product): (usize, Product)| {
        product.into_masked_bytes(&Plaintext::encode(masks.slots(i)))
    };
    let masked: Vec<_> = products
        .into_par_iter()
        .enumerate()
        .with_max_len(1)
        .map(mask)
        .collect();
    message::send_all(link, Role::Server2, MASKED, masked)?;
    Ok(masks)
}
