//! What the two baselines send in the same way.

use brasp_core::records::{Catalog, ObjectKey, Records};
use brasp_core::transport::{Link, Role};
use brasp_core::{Error, Object, Query, Result, Rng, pir};
use rand::{RngExt, SeedableRng};
use rayon::iter::Either;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// A server's part in [`ObjectKey::outsource`].
pub(crate) async fn recv_objects(link: &mut Link) -> Result<Records> {
    link.step("objects");
    Records::recv(link, Role::Owner).await
}

/// Fetches and decrypts `candidates`, and keeps those that match `query`.
///
/// A candidate that the index should have ruled out counts as a `false_positive`. One that lies in
/// a cell of the range but outside the rectangle does not: every scheme returns those.
pub(crate) async fn fetch_matches(
    link: &mut Link,
    key: &ObjectKey,
    catalog: &Catalog,
    query: &Query,
    candidates: &[usize],
    rng: &mut Rng,
) -> Result<Vec<Object>> {
    let (count, record_len) = (catalog.count(), catalog.record_len());
    let records = pir::fetch(link, candidates, count, record_len, candidates.len(), rng).await?;
    link.step("decrypt");
    let objects = key.open(link, catalog, candidates, &records)?;
    let (columns, rows) = catalog.grid().span(&query.area);
    let is_false_positive = |object: &Object| {
        let (column, row) = catalog.grid().cell(object.x, object.y);
        let has = |word| object.keywords.contains(word);
        !(columns.contains(&column) && rows.contains(&row) && query.keywords.iter().all(has))
    };
    let (matches, rest): (Vec<_>, Vec<_>) = objects
        .into_par_iter()
        .with_min_len(128)
        .partition_map(|object| match query.matches(&object) {
            true => Either::Left(object),
            false => Either::Right(is_false_positive(&object)),
        });
    link.count("false_positive", rest.into_iter().filter(|&is| is).count());
    Ok(matches)
}

/// Receives exactly `len` raw bytes.
pub(crate) async fn recv_exact(
    link: &mut Link,
    from: Role,
    kind: &'static str,
    len: usize,
) -> Result<Vec<u8>> {
    let bytes = link.recv_bytes(from, kind).await?;
    if bytes.len() != len {
        let sent = bytes.len();
        return Err(Error::malformed(format!(
            "{from} sent {sent} bytes of {kind}, not {len}"
        )));
    }
    Ok(bytes)
}

/// The error of a party that is asked to search out of turn.
pub(crate) fn missing(what: &str) -> Error {
    Error::malformed(format!("a search began without {what}"))
}

/// Independent generators for numbered tasks, so that no result depends on the thread count.
#[derive(Serialize, Deserialize)]
pub(crate) struct Streams([u8; 32]);

impl Streams {
    pub(crate) fn new(rng: &mut Rng) -> Self {
        Self(rng.random())
    }

    pub(crate) fn get(&self, task: usize) -> Rng {
        let mut rng = Rng::from_seed(self.0);
        rng.set_stream(task as u64);
        rng
    }
}
