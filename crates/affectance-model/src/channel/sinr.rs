//! The SINR slot: a vectorised single-precision sum settles all links but the near ties, which go
//! to the exact rule.

use multiversion::multiversion;

use crate::models::SinrField;
use crate::{Group, Link, Network, NodeSet};

/// Links that are summed side by side.
const LANES: usize = 16;

/// The receivers of up to [`LANES`] links, one array for each quantity.
#[derive(Debug, Default)]
struct Batch {
    axes: [[f64; LANES]; 3],
    senders: [u32; LANES],
    links: [Link; LANES],
    filled: usize,
}

#[derive(Debug)]
pub(super) struct Screen<'a> {
    field: &'a SinrField,
    senders: Vec<(u32, [f64; 3])>,
}

impl<'a> Screen<'a> {
    /// Whether the path loss needs no general power function.
    pub(super) fn suits(field: &SinrField) -> bool {
        [2.0, 3.0, 4.0].contains(&field.parameters.path_loss())
    }

    pub(super) fn new(field: &'a SinrField) -> Self {
        Self { field, senders: Vec::with_capacity(field.points.len()) }
    }

    pub(super) fn resolve(&mut self, network: &Network, sending: &NodeSet, heard: &mut Vec<Link>) {
        let points = &self.field.points;
        self.senders.clear();
        self.senders.extend(sending.members().iter().map(|node| (node.0, points[node.index()])));
        let mut batch = Batch::default();
        for &sender in sending.members() {
            for &receiver in network.graph().out_neighbors(sender) {
                let lane = batch.filled;
                for (axis, value) in batch.axes.iter_mut().zip(points[receiver.index()]) {
                    axis[lane] = value;
                }
                (batch.senders[lane], batch.links[lane]) = (sender.0, Link::new(sender, receiver));
                batch.filled += usize::from(!sending.contains(receiver));
                if batch.filled == LANES {
                    self.settle(&mut batch, network, sending, heard);
                }
            }
        }
        self.settle(&mut batch, network, sending, heard);
    }

    fn settle(
        &self,
        batch: &mut Batch,
        network: &Network,
        sending: &NodeSet,
        heard: &mut Vec<Link>,
    ) {
        let sums = match self.field.parameters.path_loss() {
            2.0 => interference::<2>(batch, &self.senders),
            3.0 => interference::<3>(batch, &self.senders),
            _ => interference::<4>(batch, &self.senders),
        };
        // Differences are taken in double precision, so each term is within 8 roundings of the
        // truth and each addition makes one more. Terms that overflow or vanish in single
        // precision cannot matter while the budget is well inside its range.
        let doubt = f64::from(f32::EPSILON) * (self.senders.len() + 16) as f64;
        let scale = network.allowance / self.field.parameters.power();
        for (&link, sum) in batch.links.iter().zip(sums).take(std::mem::take(&mut batch.filled)) {
            let budget = self.field.tolerance(link).unwrap_or(0.0) * scale;
            let excess = f64::from(sum) - budget;
            let certain =
                (1e-20..1e20).contains(&budget) && excess.abs() > doubt * budget.max(sum.into());
            if if certain { excess < 0.0 } else { network.hears(link, sending) } {
                heard.push(link);
            }
        }
    }
}

/// For each link, the sum of 1 / distance^`PATH_LOSS` over all senders but its own.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn interference<const PATH_LOSS: u8>(batch: &Batch, senders: &[(u32, [f64; 3])]) -> [f32; LANES] {
    let mut sums = [0.0_f32; LANES];
    let [xs, ys, zs] = &batch.axes;
    for &(sender, [x, y, z]) in senders {
        for lane in 0..LANES {
            let (x, y, z) = (xs[lane] - x, ys[lane] - y, zs[lane] - z);
            let squared = (x * x + y * y + z * z) as f32;
            let loss = match PATH_LOSS {
                2 => squared,
                3 => squared * squared.sqrt(),
                _ => squared * squared,
            };
            sums[lane] += if batch.senders[lane] == sender { 0.0 } else { 1.0 / loss };
        }
    }
    sums
}
