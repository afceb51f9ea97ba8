//! Random access on a set of links.

use affectance_model::{Group, Link, Network, NodeId, NodeSet};
use rand::{Rng, RngExt};

use crate::Error;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    Fixed(f64),
    /// The length of a phase.
    Decay(u64),
}

/// How a node that has something to send decides, slot by slot, whether to send.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Access {
    rule: Rule,
    patience: u64,
}

/// A slot in which at least one link was served for the first time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Success {
    slot: u64,
    links: Vec<Link>,
}

impl Success {
    /// The slot, counted from 1.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The links that it served, sorted.
    pub fn links(&self) -> &[Link] {
        &self.links
    }
}

/// What a run of random access achieved.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outcome {
    successes: Vec<Success>,
    unserved: Vec<Link>,
}

impl Outcome {
    /// The useful slots, in order.
    pub fn successes(&self) -> &[Success] {
        &self.successes
    }

    /// The links that were never served, sorted. There are none after acknowledged access.
    pub fn unserved(&self) -> &[Link] {
        &self.unserved
    }
}

impl Access {
    fn new(rule: Rule) -> Self {
        Self { rule, patience: 100_000 }
    }

    /// Each node sends with `probability` in every slot.
    ///
    /// # Errors
    /// [`Error::Probability`].
    pub fn fixed(probability: f64) -> Result<Self, Error> {
        if probability > 0.0 && probability <= 1.0 {
            Ok(Self::new(Rule::Fixed(probability)))
        } else {
            Err(Error::Probability(probability))
        }
    }

    /// The fixed probability 1/(4 `contention`), or 1 if that is more.
    ///
    /// With K_link for `contention`, Markov's inequality lets each transmission through with
    /// probability at least 3/4. With the paper's K there is no such promise, and access can stall.
    pub fn for_contention(contention: f64) -> Self {
        Self::new(Rule::Fixed(if contention > 0.25 { 0.25 / contention } else { 1.0 }))
    }

    /// Decay, after Bar-Yehuda, Goldreich and Itai, for up to `contenders` nodes. In each phase of
    /// ceil(log2 `contenders`) + 1 slots, the probability starts at 1 and halves every slot.
    pub fn decay(contenders: usize) -> Self {
        Self::new(Rule::Decay(
            u64::from(usize::BITS - contenders.saturating_sub(1).leading_zeros()) + 1,
        ))
    }

    /// Sets how many slots in a row [`acknowledged`](Self::acknowledged) access may serve nothing
    /// before it gives up. The default is 100,000.
    #[must_use]
    pub fn with_patience(self, slots: u64) -> Self {
        Self { patience: slots, ..self }
    }

    /// The probability of sending in `slot`, counted from 1.
    pub fn probability(&self, slot: u64) -> f64 {
        match self.rule {
            Rule::Fixed(probability) => probability,
            Rule::Decay(phase) => 0.5_f64.powi((slot.saturating_sub(1) % phase) as i32),
        }
    }

    /// Las Vegas: each node contends until all its `links` are served.
    ///
    /// It is the contention in slow slots from the proof of Theorem 1, run to its end. A slot costs a
    /// draw for each waiting node, and a sum of affectance for each waiting link of a sender.
    ///
    /// # Errors
    /// [`Error::Stalled`], or a link that the network does not have.
    ///
    /// ```
    /// use contention::Access;
    /// use contention::affectance_model::{Direction, Graph, Network, seeded_rng};
    ///
    /// let network = Network::radio(Graph::from_links(Direction::Directed, [("a", "x"), ("b", "x")])?);
    /// let rivals: Vec<_> = network.graph().links().collect();
    /// let outcome = Access::fixed(0.5)?.acknowledged(&network, &rivals, &mut seeded_rng(1, ""))?;
    /// assert_eq!(outcome.successes().len(), 2); // x hears one of them at a time
    /// # Ok::<(), contention::Error>(())
    /// ```
    pub fn acknowledged(
        &self,
        network: &Network,
        links: &[Link],
        rng: &mut impl Rng,
    ) -> Result<Outcome, Error> {
        self.run(network, links, None, &mut NodeSet::new(network.graph().node_count()), rng)
    }

    /// Monte Carlo: with no feedback, every node contends for all of `tries` slots.
    ///
    /// This is how the nodes of Theorem 1 contend. A slot costs as in [`acknowledged`](Self::acknowledged).
    ///
    /// # Errors
    /// A link that the network does not have.
    ///
    /// ```
    /// use contention::Access;
    /// use contention::affectance_model::{Direction, Graph, Network, seeded_rng};
    ///
    /// let network = Network::radio(Graph::from_links(Direction::Directed, [("a", "x"), ("b", "x")])?);
    /// let rivals: Vec<_> = network.graph().links().collect();
    /// let outcome = Access::fixed(1.0)?.with_tries(&network, &rivals, 50, &mut seeded_rng(1, ""))?;
    /// assert_eq!(outcome.unserved(), rivals); // both always send, so they always collide
    /// # Ok::<(), contention::Error>(())
    /// ```
    pub fn with_tries(
        &self,
        network: &Network,
        links: &[Link],
        tries: u64,
        rng: &mut impl Rng,
    ) -> Result<Outcome, Error> {
        self.run(network, links, Some(tries), &mut NodeSet::new(network.graph().node_count()), rng)
    }

    /// Acknowledged access if `tries` is `None`. `senders` is scratch memory.
    pub(crate) fn run(
        &self,
        network: &Network,
        links: &[Link],
        tries: Option<u64>,
        senders: &mut NodeSet,
        rng: &mut impl Rng,
    ) -> Result<Outcome, Error> {
        let mut waiting = by_sender(network, links)?;
        let mut left: usize = waiting.iter().map(|(_, links)| links.len()).sum();
        let mut successes: Vec<Success> = Vec::new();
        for slot in 1..=tries.unwrap_or(u64::MAX) {
            if left == 0 {
                break;
            }
            if tries.is_none() && slot - successes.last().map_or(0, Success::slot) > self.patience {
                let example = network.graph().describe(waiting[0].1[0]);
                return Err(Error::Stalled { slots: self.patience, unserved: left, example });
            }
            let probability = self.probability(slot);
            senders.assign(
                waiting.iter().map(|&(sender, _)| sender).filter(|_| rng.random_bool(probability)),
            );
            let mut served = Vec::new();
            for (_, links) in waiting.iter_mut().filter(|(sender, _)| senders.contains(*sender)) {
                served.extend(links.extract_if(.., |link| network.hears(*link, senders)));
            }
            if !served.is_empty() {
                left -= served.len();
                successes.push(Success { slot, links: served });
                waiting.retain(|(_, links)| tries.is_some() || !links.is_empty());
            }
        }
        Ok(Outcome {
            successes,
            unserved: waiting.into_iter().flat_map(|(_, links)| links).collect(),
        })
    }
}

fn by_sender(
    network: &Network,
    links: &[Link],
) -> Result<Vec<(NodeId, Vec<Link>)>, affectance_model::Error> {
    links.iter().try_for_each(|&link| network.graph().check_link(link))?;
    let mut links = links.to_vec();
    links.sort_unstable();
    links.dedup();
    Ok(links
        .chunk_by(|link, next| link.sender() == next.sender())
        .map(|family| (family[0].sender(), family.to_vec()))
        .collect())
}
