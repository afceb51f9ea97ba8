//! The radio media of simulators: what arrives over a distance.

use affectance_model::{Graph, Link, ModelKind, Network};

use super::observations::Observation;
use crate::{Error, ModelOptions};

/// A few lines of a file can describe any number of links through a medium. So many pairs are looked at, and so
/// many become links.
pub(super) const MOST_PAIRS: u64 = 400_000_000;
pub(super) const MOST_LINKS: u64 = 10_000_000;
/// Simulators take nodes at one place to be this many metres apart.
const LEAST_DISTANCE: f64 = 0.01;
/// The share by which a range shrinks or grows to tell on which side of it a pair lies.
const HAIR: f64 = 1e-7;

/// What a simulator's file says of its model.
#[derive(Debug, Clone, Copy)]
pub(super) enum Medium {
    UnitDisk(UnitDisk),
    /// Each link has a received power, and works however weak that is.
    Powers,
}

/// A link that a simulator uses. Even if it delivers nothing, it disturbs others.
pub(super) fn simulated(dbm: Option<f64>, ratio: Option<f64>) -> Observation {
    Observation { dbm, ratio, is_share: true, always_interferes: true, ..Observation::default() }
}

/// The unit-disk medium of Cooja and TSCH-Sim.
#[derive(Debug, Clone, Copy)]
pub(super) struct UnitDisk {
    pub(super) range: f64,
    pub(super) interference_range: f64,
    /// The chance that a packet is sent at all, and that it is received at the edge of the range.
    pub(super) sent: f64,
    pub(super) received: f64,
    /// Whether that second chance holds at every distance.
    pub(super) is_constant: bool,
}

impl UnitDisk {
    /// `given`, with this medium for whatever it leaves open.
    pub(super) fn completing(self, given: ModelOptions) -> ModelOptions {
        let (kind, range) = (given.kind_or(ModelKind::Disk), given.range.unwrap_or(self.range));
        // In Cooja a sender within range disturbs too, whatever the interference range says.
        let own = (kind == ModelKind::Disk).then_some(self.interference_range.max(range));
        ModelOptions {
            kind: Some(kind),
            range: Some(range),
            interference_range: given.interference_range.or(own),
            ..given
        }
    }

    /// Cooja looks only at motes that are nearer than its larger range, and our disk model includes both edges. So
    /// that range shrinks a little if a pair of `graph` stands exactly at it.
    pub(super) fn without_outer_edge(self, graph: &Graph) -> Result<Self, Error> {
        let outer = self.range.max(self.interference_range);
        let pairs = |range: f64| graph.with_range(range).map(|near| near.link_count());
        if outer <= 0.0 || pairs(outer)? == pairs(outer * (1.0 + HAIR))? {
            return Ok(self);
        }
        // Rounded, because it is shown.
        let inside = format!("{:.8e}", outer * (1.0 - HAIR)).parse().unwrap_or(outer);
        Ok(Self { range: self.range.min(inside), interference_range: inside, ..self })
    }

    /// The delivery ratio within range. Losses grow with the square of the distance.
    pub(super) fn ratio(self, distance: f64) -> f64 {
        let reach = if self.is_constant { 1.0 } else { (distance / self.range).powi(2).min(1.0) };
        self.sent * (1.0 - reach * (1.0 - self.received))
    }

    /// `network` with the medium's losses.
    pub(super) fn with_losses(self, network: Network) -> Result<Network, Error> {
        if self.sent == 1.0 && self.received == 1.0 {
            return Ok(network);
        }
        let graph = network.graph();
        let ratio = |link: Link| {
            let (from, to) = (graph.position(link.sender())?, graph.position(link.receiver())?);
            Some((link, self.ratio(from.distance(&to))))
        };
        Ok(network.with_delivery_ratios(graph.links().filter_map(ratio))?)
    }
}

/// The `LogisticLoss` medium of Cooja and TSCH-Sim. The power falls with the logarithm of the distance, and the chance
/// of reception is a logistic function of the power.
#[derive(Debug, Clone, Copy)]
pub(super) struct Logistic {
    /// Nothing arrives from this distance on.
    pub(super) range: f64,
    /// The power that would arrive there.
    pub(super) edge_dbm: f64,
    /// The power at which half of the packets arrive.
    pub(super) inflection_dbm: f64,
    pub(super) exponent: f64,
    /// The standard deviation of a normal draw that moves each packet's power.
    pub(super) sigma_db: f64,
}

impl Logistic {
    pub(super) fn dbm(self, distance: f64) -> f64 {
        self.edge_dbm
            - 10.0 * self.exponent * libm::log10(distance.max(LEAST_DISTANCE) / self.range)
    }

    /// The mean chance of reception at a mean power of `dbm`.
    pub(super) fn ratio(self, dbm: f64) -> f64 {
        /// The normal distribution is summed in steps of an eighth, up to five standard deviations.
        const STEPS: std::ops::RangeInclusive<i32> = -40..=40;
        let chance = |dbm: f64| 1.0 / (1.0 + libm::exp(self.inflection_dbm - dbm));
        if self.sigma_db == 0.0 {
            return chance(dbm);
        }
        let draws = STEPS
            .map(|step| f64::from(step) / 8.0)
            .map(|draw| (draw, libm::exp(-draw * draw / 2.0)));
        let total: f64 = draws.clone().map(|(_, weight)| weight).sum();
        draws.map(|(draw, weight)| weight * chance(dbm + draw * self.sigma_db)).sum::<f64>() / total
    }
}

/// The medium of the 6TiSCH simulator, which TSCH-Sim has as `PisterHack`. Each packet's power is that of free space
/// at 2.4 GHz, less a uniform draw from 0 to `shift_db`.
#[derive(Debug, Clone, Copy)]
pub(super) struct PisterHack {
    pub(super) sent_dbm: f64,
    pub(super) shift_db: f64,
}

impl PisterHack {
    const WAVELENGTH: f64 = 299_792_458.0 / 2.4e9;
    /// The power at which nothing arrives.
    pub(super) const WEAKEST_DBM: f64 = -97.0;
    /// The chance of reception at each whole dB from there on, as those simulators have it.
    const CHANCES: [f64; 19] = [
        0.0, 0.1494, 0.234, 0.4071, 0.6359, 0.6866, 0.7476, 0.8603, 0.8702, 0.9324, 0.9427, 0.9562,
        0.9611, 0.9739, 0.9745, 0.9844, 0.9854, 0.9903, 1.0,
    ];

    /// The mean power.
    pub(super) fn dbm(self, distance: f64) -> f64 {
        let spread = Self::WAVELENGTH / (4.0 * std::f64::consts::PI * distance.max(LEAST_DISTANCE));
        self.sent_dbm + 20.0 * libm::log10(spread) - self.shift_db / 2.0
    }

    /// The mean chance of reception at a mean power of `dbm`.
    pub(super) fn ratio(self, dbm: f64) -> f64 {
        const DRAWS: u32 = 200;
        let chance = |draw: u32| {
            let moved = dbm + self.shift_db * ((f64::from(draw) + 0.5) / f64::from(DRAWS) - 0.5);
            let above = (moved - Self::WEAKEST_DBM).max(0.0);
            match Self::CHANCES.get(above as usize..).unwrap_or_default() {
                [low, high, ..] => low + (high - low) * above.fract(),
                _ => 1.0,
            }
        };
        (0..DRAWS).map(chance).sum::<f64>() / f64::from(DRAWS)
    }
}
