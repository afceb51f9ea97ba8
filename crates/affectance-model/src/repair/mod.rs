//! Plans for the repair protocol, in which nodes say what they hold and neighbours resend what they lack.

mod verify;

pub use verify::{RepairViolation, VerifiedRepair, verify_repair};

use crate::{Error, Frame, Graph, Link, NodeId, Tsch};

/// A node listens to a sender in one of its phases, and hears it with this chance while all of that phase send.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Chance {
    phase: usize,
    link: Link,
    value: f64,
}

impl Chance {
    /// `phase` counts from 0.
    pub fn new(phase: usize, link: Link, value: f64) -> Self {
        Self { phase, link, value }
    }

    /// The phase.
    pub fn phase(&self) -> usize {
        self.phase
    }

    /// Who listens to whom.
    pub fn link(&self) -> Link {
        self.link
    }

    /// The chance, above 0 and at most 1.
    pub fn value(&self) -> f64 {
        self.value
    }
}

/// A [`Frame`] in which every node has a phase, with what nodes need to know of each other.
///
/// Two nodes are *neighbours* if each keeps a packet until the other has confirmed it. *Partners* are
/// neighbours that also ask soon for a confirmation that has not come. A plan is well formed but may not work;
/// [`verify_repair`] decides that.
#[derive(Debug, Clone, PartialEq)]
pub struct RepairPlan {
    frame: Frame,
    chances: Vec<Chance>,
    partners: Vec<Link>,
    neighbors: Vec<Link>,
    window: u8,
    payload_bytes: u8,
    rate: Option<f64>,
}

/// Each pair with its lower node first, in order.
fn sorted_pairs(pairs: impl IntoIterator<Item = Link>) -> Vec<Link> {
    let mut pairs: Vec<Link> = pairs.into_iter().map(|pair| pair.min(pair.reversed())).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

impl RepairPlan {
    /// A plan with a window of 8 and payloads of up to 64 bytes. A pair may be given in either direction, and
    /// `partners` are neighbours whether or not `neighbors` lists them.
    ///
    /// # Errors
    /// A chance that is out of range, repeated, or not from a sender of its phase to a node that is silent in it;
    /// or a node that is its own neighbour.
    pub fn new(
        frame: Frame,
        chances: impl IntoIterator<Item = Chance>,
        partners: impl IntoIterator<Item = Link>,
        neighbors: impl IntoIterator<Item = Link>,
    ) -> Result<Self, Error> {
        let mut chances: Vec<Chance> = chances.into_iter().collect();
        chances.sort_by_key(|chance| (chance.phase, chance.link));
        let phases: Vec<_> = frame.phases().collect();
        for (place, &Chance { phase, link, value }) in chances.iter().enumerate() {
            let name = || format!("a chance in phase {phase}");
            Error::require(value > 0.0 && value <= 1.0, name, "above 0 and at most 1", value)?;
            let sends = |node| {
                phases.get(phase).is_some_and(|senders| senders.binary_search(&node).is_ok())
            };
            if !sends(link.sender()) || sends(link.receiver()) {
                return Err(Error::Format(format!(
                    "{} is not from a sender of that phase to a silent node",
                    name()
                )));
            } else if place > 0
                && (chances[place - 1].phase, chances[place - 1].link) == (phase, link)
            {
                return Err(Error::Repeated(name()));
            }
        }
        let partners = sorted_pairs(partners);
        let neighbors = sorted_pairs(neighbors.into_iter().chain(partners.iter().copied()));
        if neighbors.iter().any(|pair| pair.sender() == pair.receiver()) {
            return Err(Error::Format("a node is its own neighbour".into()));
        }
        Ok(Self { frame, chances, partners, neighbors, window: 8, payload_bytes: 64, rate: None })
    }

    /// The same plan for these sources. Its rate was measured for its own, so it keeps that only for them.
    ///
    /// # Errors
    /// As for [`Frame::new`].
    pub fn with_sources(self, sources: impl IntoIterator<Item = NodeId>) -> Result<Self, Error> {
        let frame = self.frame.with_sources(sources)?;
        Ok(Self { rate: self.rate.filter(|_| frame == self.frame), frame, ..self })
    }

    /// The same plan for a TSCH stack with these settings, or for none. It keeps its rate only under its own.
    #[must_use]
    pub fn with_tsch(self, tsch: Option<Tsch>) -> Self {
        Self {
            rate: self.rate.filter(|_| tsch.as_ref() == self.frame.tsch()),
            frame: self.frame.with_tsch(tsch),
            ..self
        }
    }

    /// The same plan for nodes that hold `window` packets of each source, of up to `payload_bytes` each.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless the window is from 1 to 32, and the payload from 8 to 87 bytes.
    pub fn with_buffers(self, window: u64, payload_bytes: u64) -> Result<Self, Error> {
        Error::require(
            (1..=32).contains(&window),
            || "the window".into(),
            "from 1 to 32",
            window as f64,
        )?;
        let holds = (8..=87).contains(&payload_bytes);
        Error::require(holds, || "the payload".into(), "from 8 to 87 bytes", payload_bytes as f64)?;
        Ok(Self { window: window as u8, payload_bytes: payload_bytes as u8, ..self })
    }

    /// The same plan with the packets a slot that it is expected to carry.
    ///
    /// # Errors
    /// [`Error::Parameter`] unless `rate` is from 0 to 1.
    pub fn with_rate(self, rate: f64) -> Result<Self, Error> {
        Error::require((0.0..=1.0).contains(&rate), || "the rate".into(), "from 0 to 1", rate)?;
        Ok(Self { rate: Some(rate), ..self })
    }

    /// The sources, and who may send in each phase.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// Who listens to whom, by phase and then by link. A node sleeps in all other phases but its own.
    pub fn chances(&self) -> &[Chance] {
        &self.chances
    }

    /// Each pair of partners once, with the lower node first, in order.
    pub fn partners(&self) -> &[Link] {
        &self.partners
    }

    /// Likewise each pair of neighbours, partners included.
    pub fn neighbors(&self) -> &[Link] {
        &self.neighbors
    }

    /// The packets of each source that a node holds.
    pub fn window(&self) -> u8 {
        self.window
    }

    /// The most bytes in a payload.
    pub fn payload_bytes(&self) -> u8 {
        self.payload_bytes
    }

    /// The packets a slot that it is expected to carry from all sources alike, if that was measured.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// Checks that `graph` has every node of the plan.
    ///
    /// # Errors
    /// [`Error::UnknownNode`].
    pub fn check_nodes(&self, graph: &Graph) -> Result<(), Error> {
        self.frame.check_nodes(graph)?;
        let mut links = self.chances.iter().map(Chance::link).chain(self.neighbors.iter().copied());
        links.try_for_each(|link| graph.check(link.sender().max(link.receiver())))
    }
}
