//! The radio model's slot: find the nodes with exactly one sending neighbour.
//!
//! A loop over each sender's short list would mispredict its end every time. So the lists are
//! first copied end to end in blocks of a fixed size, and the rest is flat loops without branches.

use pulp::{Arch, Simd, WithSimd};

use crate::{Graph, Link, NodeId};

/// Neighbours that are copied at once, and tallies that are scanned at once.
const BLOCK: usize = 32;
const LANES: usize = 16;
#[derive(Debug)]
pub(super) struct Tally {
    arch: Arch,
    /// A sender adds its stamp to its neighbours' tallies: its id, above this many bits that count.
    shift: u32,
    /// By node, and zero between slots. A power of two, so that a mask can replace a bounds check.
    tallies: Vec<u32>,
    /// The two ends of each link out of a sender. Only the part that a slot needs is ever touched.
    receivers: Vec<NodeId>,
    stamps: Vec<u32>,
    heard: Vec<Link>,
}

impl Tally {
    /// Whether a word can hold an id and any node's count of senders. Only a hub in a network of
    /// 65,536 or more nodes can prevent that.
    pub(super) fn suits(graph: &Graph) -> bool {
        graph.nodes().all(|node| graph.in_neighbors(node).len() < 1 << shift(graph))
    }

    pub(super) fn new(graph: &Graph, arch: Arch) -> Self {
        Self {
            arch,
            shift: shift(graph),
            tallies: vec![0; graph.node_count().next_power_of_two().max(LANES)],
            receivers: Vec::with_capacity(graph.link_count() + BLOCK),
            stamps: Vec::with_capacity(graph.link_count() + BLOCK),
            heard: vec![Link::default(); graph.node_count() + LANES],
        }
    }

    /// `senders` must have no repeats.
    pub(super) fn resolve(&mut self, graph: &Graph, senders: &[NodeId]) -> &[Link] {
        let links = self.arch.dispatch(Gather { tally: self, graph, senders });
        add_up(&mut self.tallies, &self.receivers[..links], &self.stamps[..links]);
        senders.iter().for_each(|sender| self.tallies[sender.index()] = 0);
        let tallies = &mut self.tallies[..graph.node_count().next_multiple_of(LANES)];
        let (shift, heard) = (self.shift, &mut self.heard);
        let count = match self.arch {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(simd) if links * 8 > tallies.len() => compress(simd, tallies, shift, heard),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) if links * 8 > tallies.len() => permute(simd, tallies, shift, heard),
            _ if links > tallies.len() => collect(tallies, graph.nodes(), shift, heard),
            _ => collect(tallies, self.receivers[..links].iter().copied(), shift, heard),
        };
        &self.heard[..count]
    }

    /// Lists the links out of `senders`, and counts them.
    #[inline(always)]
    fn gather(&mut self, graph: &Graph, senders: &[NodeId]) -> usize {
        let (rows, mut filled) = (graph.outgoing(), 0);
        for &sender in senders {
            let (row, stamp) = (rows.range(sender.index()), sender.0 << self.shift | 1);
            let end = filled + row.len();
            if self.receivers.len() < end + BLOCK {
                self.receivers.resize(end + BLOCK, sender);
                self.stamps.resize(end + BLOCK, 0);
            }
            if let Some(block) =
                rows.all().get(row.start..row.start + BLOCK).filter(|_| row.len() <= BLOCK)
            {
                self.receivers[filled..filled + BLOCK].copy_from_slice(block);
                self.stamps[filled..filled + BLOCK].fill(stamp);
            } else {
                self.receivers[filled..end].copy_from_slice(rows.row(sender.index()));
                self.stamps[filled..end].fill(stamp);
            }
            filled = end;
        }
        filled
    }
}

fn shift(graph: &Graph) -> u32 {
    (graph.node_count() as u32).leading_zeros()
}

/// [`Tally::gather`], compiled once for each instruction set.
struct Gather<'a> {
    tally: &'a mut Tally,
    graph: &'a Graph,
    senders: &'a [NodeId],
}

impl WithSimd for Gather<'_> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        self.tally.gather(self.graph, self.senders)
    }
}

#[inline(never)]
fn add_up(tallies: &mut [u32], receivers: &[NodeId], stamps: &[u32]) {
    let Some(mask) = tallies.len().checked_sub(1) else { return };
    let mut add = |receiver: NodeId, stamp: u32| {
        let tally = &mut tallies[receiver.index() & mask];
        *tally = tally.wrapping_add(stamp);
    };
    // Four links are read before any tally is written, so no read waits for a write.
    let ((receivers, last_receivers), (stamps, last_stamps)) =
        (receivers.as_chunks::<4>(), stamps.as_chunks::<4>());
    for (&receivers, &stamps) in receivers.iter().zip(stamps) {
        (0..4).for_each(|lane| add(receivers[lane], stamps[lane]));
    }
    last_receivers.iter().zip(last_stamps).for_each(|(&receiver, &stamp)| add(receiver, stamp));
}

/// Lists the links that `nodes` hear, clears their tallies, and counts the links.
fn collect(
    tallies: &mut [u32],
    nodes: impl Iterator<Item = NodeId>,
    shift: u32,
    heard: &mut [Link],
) -> usize {
    nodes.fold(0, |count, node| {
        let tally = std::mem::take(&mut tallies[node.index()]);
        heard[count] = Link::new(NodeId(tally >> shift), node);
        count + usize::from(tally & ((1 << shift) - 1) == 1)
    })
}

/// [`collect`] over all nodes, with AVX-512.
#[cfg(target_arch = "x86_64")]
fn compress(simd: pulp::x86::V4, tallies: &mut [u32], shift: u32, heard: &mut [Link]) -> usize {
    simd.vectorize(
        #[inline(always)]
        move || {
            let (avx, mut count) = (simd.avx512f, 0);
            let [one, bits, mask, step] =
                [1, shift, (1 << shift) - 1, LANES as u32].map(|value| pulp::cast([value; LANES]));
            let mut nodes = pulp::cast([0_u32, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
            // These pick lanes from two vectors in turn, for the first eight links and the last.
            let low = pulp::cast([0_u32, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]);
            let high = avx._mm512_add_epi32(low, pulp::cast([8_u32; LANES]));
            for chunk in tallies.as_chunks_mut::<LANES>().0 {
                let tallies = pulp::cast(std::mem::take(chunk));
                let single = avx._mm512_cmpeq_epi32_mask(avx._mm512_and_si512(tallies, mask), one);
                let senders =
                    avx._mm512_maskz_compress_epi32(single, avx._mm512_srlv_epi32(tallies, bits));
                let receivers = avx._mm512_maskz_compress_epi32(single, nodes);
                let ends: [[u32; 2]; LANES] = pulp::cast([
                    avx._mm512_permutex2var_epi32(senders, low, receivers),
                    avx._mm512_permutex2var_epi32(senders, high, receivers),
                ]);
                for (link, [sender, receiver]) in heard[count..count + LANES].iter_mut().zip(ends) {
                    *link = Link::new(NodeId(sender), NodeId(receiver));
                }
                count += single.count_ones() as usize;
                nodes = avx._mm512_add_epi32(nodes, step);
            }
            count
        },
    )
}

/// For each mask of eight lanes, the set lanes in the order in which [`permute`] needs them. AVX2 interleaves
/// within the halves of a vector, so the third and fourth swap places with the fifth and sixth.
#[cfg(target_arch = "x86_64")]
static SET_LANES: [[u32; 8]; 256] = {
    const PLACES: [usize; 8] = [0, 1, 4, 5, 2, 3, 6, 7];
    let (mut table, mut mask) = ([[0; 8]; 256], 0);
    while mask < table.len() {
        let (mut left, mut found) = (mask, 0);
        while left != 0 {
            table[mask][PLACES[found]] = left.trailing_zeros();
            (left, found) = (left & (left - 1), found + 1);
        }
        mask += 1;
    }
    table
};

/// [`collect`] over all nodes, with AVX2, which needs a table in place of an instruction that compresses.
#[cfg(target_arch = "x86_64")]
fn permute(simd: pulp::x86::V3, tallies: &mut [u32], shift: u32, heard: &mut [Link]) -> usize {
    simd.vectorize(
        #[inline(always)]
        move || {
            let (avx, mut count) = (simd.avx2, 0);
            let [mut first, one, bits, mask, step] =
                [0, 1, shift, (1 << shift) - 1, 8].map(|value| pulp::cast([value; 8]));
            for chunk in tallies.as_chunks_mut::<8>().0 {
                let tallies = pulp::cast(std::mem::take(chunk));
                let is_single = avx._mm256_cmpeq_epi32(avx._mm256_and_si256(tallies, mask), one);
                let single = simd.avx._mm256_movemask_ps(pulp::cast(is_single)) as u8;
                let lanes = pulp::cast(SET_LANES[usize::from(single)]);
                let senders =
                    avx._mm256_permutevar8x32_epi32(avx._mm256_srlv_epi32(tallies, bits), lanes);
                let receivers = avx._mm256_add_epi32(first, lanes);
                let ends: [[u32; 2]; 8] = pulp::cast([
                    avx._mm256_unpacklo_epi32(senders, receivers),
                    avx._mm256_unpackhi_epi32(senders, receivers),
                ]);
                for (link, [sender, receiver]) in heard[count..count + 8].iter_mut().zip(ends) {
                    *link = Link::new(NodeId(sender), NodeId(receiver));
                }
                count += single.count_ones() as usize;
                first = avx._mm256_add_epi32(first, step);
            }
            count
        },
    )
}
