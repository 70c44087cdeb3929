//! Large buffers, filled on all cores. `vec!` and `to_vec` would be a serial part of every build.

use rayon::prelude::*;

const PAGE: usize = 4096;
/// Pages in a task, at least.
const TASK: usize = 64;

pub(crate) fn zeroed(len: usize) -> Vec<u8> {
    let pages = rayon::iter::repeat_n([0; PAGE], len / PAGE);
    gather(pages, &[0; PAGE][..len % PAGE])
}

pub(super) fn copy(bytes: &[u8]) -> Vec<u8> {
    let (pages, rest) = bytes.as_chunks();
    gather(pages.par_iter().copied(), rest)
}

fn gather(pages: impl IndexedParallelIterator<Item = [u8; PAGE]>, rest: &[u8]) -> Vec<u8> {
    if pages.len() == 0 {
        return rest.to_vec();
    }
    let mut buffer = Vec::with_capacity(pages.len() + 1);
    buffer.par_extend(pages.with_min_len(TASK));
    let mut buffer = buffer.into_flattened();
    buffer.extend_from_slice(rest);
    buffer
}
