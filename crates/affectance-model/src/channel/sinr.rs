//! The SINR slot: vectorised sums in single precision settle all links but the near ties, which go
//! to the exact rule. The verdicts are so the same on every processor.

use pulp::{Arch, Simd, WithSimd};

use crate::models::SinrField;
use crate::{Group, Link, Network, NodeSet};

/// Links that are summed side by side: a multiple of every vector's width.
const LANES: usize = 32;

/// Up to [`LANES`] links, with one array for each quantity.
#[derive(Debug, Default)]
struct Batch {
    /// The receivers' coordinates, and the senders' ids.
    axes: [[f32; LANES]; 3],
    senders: [u32; LANES],
    links: [Link; LANES],
    filled: usize,
    /// For each link, 1 / distance^path_loss summed over all senders but its own.
    sums: [f32; LANES],
}

#[derive(Debug)]
pub(super) struct Screen<'a> {
    arch: Arch,
    field: &'a SinrField,
    /// Positions moved and scaled into the unit cube, where each coordinate is within 2^-25.
    points: Vec<[f32; 3]>,
    /// The noise over the power, in those units.
    noise: f64,
    senders: Vec<(u32, [f32; 3])>,
}

impl<'a> Screen<'a> {
    /// Whether the path loss needs no general power function, beta alone decides, and the rest suits single
    /// precision.
    pub(super) fn suits(field: &SinrField) -> bool {
        [2.0, 3.0, 4.0].contains(&field.parameters.path_loss())
            && field.parameters.threshold.capture_db().is_none()
            && field.parameters.beta() < 1e3
    }

    pub(super) fn new(field: &'a SinrField, arch: Arch) -> Self {
        let low = [0, 1, 2]
            .map(|axis| field.points.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
        let moved =
            || field.points.iter().map(|point| [0, 1, 2].map(|axis| point[axis] - low[axis]));
        let extent = moved().flatten().fold(f64::MIN_POSITIVE, f64::max);
        let points = moved().map(|point| point.map(|axis| (axis / extent) as f32)).collect();
        let noise = field.parameters.noise() / field.parameters.power()
            * extent.powf(field.parameters.path_loss());
        Self { arch, field, points, noise, senders: Vec::with_capacity(field.points.len()) }
    }

    pub(super) fn resolve(&mut self, network: &Network, sending: &NodeSet, heard: &mut Vec<Link>) {
        self.senders.clear();
        self.senders
            .extend(sending.members().iter().map(|node| (node.0, self.points[node.index()])));
        let mut batch = Batch::default();
        for &sender in sending.members() {
            for &receiver in network.graph().out_neighbors(sender) {
                let lane = batch.filled % LANES;
                for (axis, value) in batch.axes.iter_mut().zip(self.points[receiver.index()]) {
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
        let [certain, doubtful] = match self.field.parameters.path_loss() {
            2.0 => self.arch.dispatch(Kernel::<2> {
                screen: self,
                batch,
                allowance: network.allowance,
            }),
            3.0 => self.arch.dispatch(Kernel::<3> {
                screen: self,
                batch,
                allowance: network.allowance,
            }),
            _ => self.arch.dispatch(Kernel::<4> {
                screen: self,
                batch,
                allowance: network.allowance,
            }),
        };
        let mut lanes = (certain | doubtful) & ((1 << std::mem::take(&mut batch.filled)) - 1);
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize;
            if certain >> lane & 1 == 1 || network.hears(batch.links[lane], sending) {
                heard.push(batch.links[lane]);
            }
            lanes &= lanes - 1;
        }
    }
}

struct Kernel<'a, const PATH_LOSS: u8> {
    screen: &'a Screen<'a>,
    batch: &'a mut Batch,
    allowance: f64,
}

impl<const PATH_LOSS: u8> WithSimd for Kernel<'_, PATH_LOSS> {
    /// A bit for each link that is certainly heard, and a bit for each that is in doubt.
    type Output = [u64; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> [u64; 2] {
        self.sum(simd);
        self.judge()
    }
}

impl<const PATH_LOSS: u8> Kernel<'_, PATH_LOSS> {
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S) {
        let Batch { axes: [xs, ys, zs], senders, sums, .. } = &mut *self.batch;
        let (xs, ys, zs) = (S::as_simd_f32s(xs).0, S::as_simd_f32s(ys).0, S::as_simd_f32s(zs).0);
        let (own, one) = (S::as_simd_u32s(senders).0, simd.splat_f32s(1.0));
        for (part, total) in S::as_mut_simd_f32s(sums).0.iter_mut().enumerate() {
            let mut sum = simd.splat_f32s(0.0);
            for &(sender, [x, y, z]) in &self.screen.senders {
                let x = simd.sub_f32s(xs[part], simd.splat_f32s(x));
                let y = simd.sub_f32s(ys[part], simd.splat_f32s(y));
                let z = simd.sub_f32s(zs[part], simd.splat_f32s(z));
                let squared =
                    simd.mul_add_e_f32s(x, x, simd.mul_add_e_f32s(y, y, simd.mul_f32s(z, z)));
                let loss = match PATH_LOSS {
                    2 => squared,
                    3 => simd.mul_f32s(squared, simd.sqrt_f32s(squared)),
                    _ => simd.mul_f32s(squared, squared),
                };
                let is_own = simd.equal_u32s(own[part], simd.splat_u32s(sender));
                sum = simd.select_f32s(is_own, sum, simd.add_f32s(sum, simd.div_f32s(one, loss)));
            }
            *total = sum;
        }
    }

    /// Compares each signal with beta times noise and interference, and bounds the error of that.
    ///
    /// A distance is off by 1.1e-7 at most. An interferer nearer than the link's length times
    /// sqrt(1 / 2) alone drowns the link twice over, so only farther ones need to be
    /// accurate. Then each term has a dozen roundings, and each addition one more.
    #[inline(always)]
    fn judge(&self) -> [u64; 2] {
        let (screen, batch, beta) =
            (self.screen, &*self.batch, self.screen.field.parameters.beta());
        let rounding = f32::EPSILON * (screen.senders.len() + 32) as f32;
        let placement = (2.0 * f64::from(PATH_LOSS) * 1.2e-7 / 0.5_f64.sqrt()) as f32;
        let (noise, weight) = ((beta * screen.noise) as f32, (beta / self.allowance) as f32);
        let mut squares = [0.0_f32; LANES];
        for (lane, square) in squares.iter_mut().enumerate() {
            let from = screen.points[batch.senders[lane] as usize];
            let [x, y, z] = [
                from[0] - batch.axes[0][lane],
                from[1] - batch.axes[1][lane],
                from[2] - batch.axes[2][lane],
            ];
            *square = x * x + y * y + z * z;
        }
        let (mut certain, mut doubtful) = (0, 0);
        for (lane, square) in squares.into_iter().enumerate() {
            let length = square.sqrt();
            let ratio = (noise + weight * batch.sums[lane]) * length.powi(PATH_LOSS.into());
            let doubt = rounding + placement / length;
            // Written so that a NaN is in doubt.
            let clear = (doubt < 0.05) & ((ratio - 1.0).abs() > 2.0 * doubt);
            certain |= u64::from(clear & (ratio < 1.0)) << lane;
            doubtful |= u64::from(!clear) << lane;
        }
        [certain, doubtful]
    }
}
