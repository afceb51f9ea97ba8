//! From a ranked tree to a deterministic schedule.

use affectance_model::{
    Link, Network, NodeSet, Schedule, Transmission, Verified, seeded_rng, verify,
};
use labst::{Labst, bounds};
use rayon::prelude::*;

use crate::{Access, Error, Outcome};

/// For each layer of a [`Labst`], a sequence of slow slots that serves all its slow links.
#[derive(Debug, Clone)]
pub struct Pattern<'a> {
    network: &'a Network,
    labst: &'a Labst,
    /// The number of steps in each layer's sequence.
    steps: Vec<u64>,
    /// For the receiver of each slow link, the step that serves it.
    step_of: Vec<u64>,
}

impl<'a> Pattern<'a> {
    /// Finds the sequences by acknowledged access at probability 1/(4 K_link). Each layer has its
    /// own random stream, so the result does not depend on the number of threads.
    ///
    /// This makes the schedule that Theorem 1 proves to exist. A layer takes about K_link ln n slots
    /// of trials, each with a sum of affectance for every link that is tried.
    ///
    /// # Errors
    /// [`Error::Tree`] if `labst` is of another graph, or [`Error::Stalled`], with a probability below
    /// 1e-80.
    ///
    /// ```
    /// use contention::affectance_model::{Direction, Graph, Network, verify};
    /// use contention::{Pattern, labst::Labst};
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "x"), ("b", "y")];
    /// let network = Network::custom(Graph::from_links(Direction::Undirected, links)?, |_, _| 1.0)?;
    /// let labst = Labst::new(&network, network.graph().node("s")?)?;
    /// let pattern = Pattern::new(&network, &labst, 1)?;
    ///
    /// assert_eq!((pattern.longest(), pattern.period()), (1, 12));
    /// assert!(verify(&network, &pattern.pipeline()?).is_ok());
    /// # Ok::<(), contention::Error>(())
    /// ```
    pub fn new(network: &'a Network, labst: &'a Labst, seed: u64) -> Result<Self, Error> {
        let contention = labst.link_contention();
        let access =
            Access::for_contention(contention).with_patience((1000.0 * contention.max(1.0)) as u64);
        Self::with_access(network, labst, access, seed)
    }

    /// Finds the sequences by another rule, such as Decay or the paper's probability.
    ///
    /// # Errors
    /// [`Error::Stalled`], or [`Error::Tree`] if `labst` is of another graph.
    pub fn with_access(
        network: &'a Network,
        labst: &'a Labst,
        access: Access,
        seed: u64,
    ) -> Result<Self, Error> {
        labst.tree().check(network.graph())?;
        let count = network.graph().node_count();
        let contend = |senders: &mut Option<NodeSet>, layer: usize| {
            let links: Vec<Link> = labst.slow_links(layer).collect();
            if links.is_empty() {
                return Ok(Outcome::default());
            }
            let senders = senders.get_or_insert_with(|| NodeSet::new(count));
            access.run(
                network,
                &links,
                None,
                senders,
                &mut seeded_rng(seed, &format!("layer {layer}")),
            )
        };
        let layers = (0..labst.tree().layers().depth()).into_par_iter();
        let outcomes: Vec<Result<Outcome, Error>> = layers.map_init(|| None, contend).collect();
        let mut pattern = Self { network, labst, steps: Vec::new(), step_of: vec![0; count] };
        for outcome in outcomes {
            let outcome = outcome?;
            pattern.steps.push(outcome.successes().len() as u64);
            for (step, success) in (0..).zip(outcome.successes()) {
                success
                    .links()
                    .iter()
                    .for_each(|link| pattern.step_of[link.receiver().index()] = step);
            }
        }
        Ok(pattern)
    }

    /// The number of steps in the longest sequence.
    #[doc(alias = "P")]
    pub fn longest(&self) -> u64 {
        self.steps.iter().copied().max().unwrap_or(0)
    }

    /// The verified schedule for one packet. Each layer repeats its own sequence without a pause.
    ///
    /// # Errors
    /// A schedule longer than the model's limit.
    pub fn single(&self) -> Result<Schedule, Error> {
        Ok(self.schedule(None)?.0)
    }

    /// The verified pipeline, at the period [`bounds::pipeline_delay`]. Each layer plays its
    /// sequence once a period.
    ///
    /// # Errors
    /// A length or period past the model's limits.
    pub fn pipeline(&self) -> Result<Schedule, Error> {
        Ok(self.schedule(Some(self.period()))?.0)
    }

    /// The period of the [`pipeline`](Self::pipeline).
    pub fn period(&self) -> u64 {
        bounds::pipeline_delay(self.labst.reservation(), self.longest())
    }

    /// The schedule with no period or with [`period`](Self::period), and its verification if that
    /// came with it.
    #[doc(hidden)]
    pub fn schedule(&self, period: Option<u64>) -> Result<(Schedule, Option<Verified>), Error> {
        let (tree, reservation) = (self.labst.tree(), self.labst.reservation());
        let mut received = vec![0; self.step_of.len()];
        let mut sent = Vec::with_capacity(received.len());
        for link in tree.links() {
            let (parent, child) = (link.sender(), link.receiver().index());
            let (layer, since) = (tree.layers().layer_of(parent), received[parent.index()]);
            received[child] = if self.labst.is_fast(link) {
                reservation.next_fast_slot(layer, self.labst.rank(parent), since)
            } else {
                let gap = reservation.slow_cycle();
                let cycle = period.map_or(self.steps[layer], |period| period / gap);
                // Slow slots are numbered from the start, so all nodes of a layer agree on the step.
                let next = reservation.next_slow_slot(layer, since);
                next + gap * ((self.step_of[child] + cycle - (next - 1) / gap % cycle) % cycle)
            };
            sent.push(Transmission::new(received[child], parent));
        }
        sent.sort_unstable();
        sent.dedup();
        let schedule = Schedule::new(tree.layers().source(), period, sent)?;
        // Nodes also overhear, so the broadcast may be over before the tree is.
        let verified = verify(self.network, &schedule)?;
        if verified.length() < schedule.last_slot() {
            return Ok((schedule.truncated(verified.length()), None));
        }
        Ok((schedule, Some(verified)))
    }
}
