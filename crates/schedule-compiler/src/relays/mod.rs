//! Which nodes relay. A *relay* is a node that sends another node's packet.
//!
//! [`barred`] serves every goal, by taking away the links that barred nodes may not use. The search for the fewest
//! relays builds on that: [`cover`] proposes small sets, and the caller's own goal is tried with all others barred.

mod barred;
mod cover;

use affectance_model::{Link, Losses, Network, NodeId, seeded_rng};

use crate::air::odds::chances_alone;
use crate::search::job::Job;
use crate::{Error, Options};
pub use barred::usable_links;
use cover::{Cover, LANES, Lanes};

/// Under losses, a link counts at a moment if its chance is above the first of these. If that gives no plan, the next
/// is tried. The chance comes from this many draws, unless it is known.
const LEAST_CHANCES: [f32; 2] = [0.0, 0.5];
const DRAWS: usize = 64;
/// The share of the budget of losses that may go to moments at which a cover leaves some node out.
const FOR_OUTAGES: f64 = 0.5;
/// The least effort for covers: without any, the answer would be far from the fewest.
const LEAST_EFFORT: f64 = 0.02;
/// The covers of one size that are planned: this many nodes' worth, and within these limits. Once one has given a plan,
/// only this many are tried for a better one.
const PLANNED_NODES: usize = 512;
const PLANNED: [usize; 2] = [2, 64];
const ENOUGH_PLANS: usize = 4;

/// What a set of relays must offer, besides a way from each source to each node. Start from the default and set fields.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct RelayDemands<'a> {
    /// Only links that work both ways count, as under the repair protocol.
    pub both_ways: bool,
    /// The losses that the plan is for. Of two sets that are equally small, that with the better links is tried first.
    pub losses: Option<&'a dyn Losses>,
    /// With one source: the share of packets that must reach every node under those losses.
    pub reliability: Option<f64>,
}

impl std::fmt::Debug for RelayDemands<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RelayDemands")
            .field("both_ways", &self.both_ways)
            .field("reliability", &self.reliability)
            .finish_non_exhaustive()
    }
}

/// Seeks the plan with the fewest relays.
///
/// `plan` gets `network` with all but a few nodes [barred](Network::with_barred), and gives `None` if its demands cannot
/// be met there. `rank` says how many relays a plan has, and then how good it is; lower is better. The result is no
/// worse than `unrestricted`, which is a plan for `network` as it is. Annealing finds small sets of relays that connect
/// the network, and the smallest are planned first. It is a heuristic, and proves nothing.
///
/// # Errors
/// As for [`usable_links`], a bad option, or the error of `plan`.
///
/// ```
/// use schedule_compiler::affectance_model::{Direction, Graph, Network, NodeId};
/// use schedule_compiler::{Compiled, Error, Goal, Options, RelayDemands, compile, fewest_relays};
///
/// let links = [("s", "a"), ("s", "b"), ("s", "hub"), ("a", "x"), ("b", "y"), ("hub", "x"), ("hub", "y")];
/// let network = Network::radio(Graph::from_links(Direction::Undirected, links)?);
/// let (source, options) = (NodeId::new(0), Options::default());
/// let plan = |network: &Network| compile(network, source, Goal::Period, &options);
/// let rank = |plan: &Compiled| (plan.schedule().relays().len(), plan.value() as f64);
/// let demands = RelayDemands::default();
/// let best = fewest_relays(&network, &[source], demands, &options, plan(&network)?, |barred| plan(barred).map(Some), rank)?;
/// assert_eq!(best.schedule().relays(), [network.graph().node("hub")?]);
/// # Ok::<(), Error>(())
/// ```
pub fn fewest_relays<T, E: From<Error>>(
    network: &Network,
    sources: &[NodeId],
    demands: RelayDemands<'_>,
    options: &Options,
    unrestricted: T,
    plan: impl Fn(&Network) -> Result<Option<T>, E>,
    rank: impl Fn(&T) -> (usize, f64),
) -> Result<T, E> {
    options.check()?;
    usable_links(network, sources)?;
    let (graph, chances) = (network.graph(), Chances::measure(network, demands.losses, options));
    let most_planned = (PLANNED_NODES / graph.node_count()).clamp(PLANNED[0], PLANNED[1]);
    let mut best = unrestricted;
    for least_chance in
        &LEAST_CHANCES[..if demands.losses.is_some() { LEAST_CHANCES.len() } else { 1 }]
    {
        let by_size = covers(network, sources, demands, options, |link| {
            chances.moments_above(link, *least_chance)
        })?;
        // Where the other demands need more relays, sizes are tried in growing steps.
        let steps = std::iter::successors(Some(0), |&step: &usize| Some(step + 1 + step / 4));
        for (step, mut alike) in steps.map_while(|step| Some((step, by_size.get(step)?.clone()))) {
            if alike[0].len() > rank(&best).0 {
                break;
            }
            alike.sort_by_cached_key(|relays| chances.tries(network, sources, relays).to_bits());
            let mut plans = 0;
            for relays in alike.iter().take(most_planned) {
                let others = graph.nodes().filter(|node| relays.binary_search(node).is_err());
                if let Some(found) = plan(&network.with_barred(others).map_err(Error::from)?)? {
                    best = if rank(&found) < rank(&best) { found } else { best };
                    plans += 1;
                }
                if plans >= ENOUGH_PLANS {
                    break;
                }
            }
            if plans > 0 && step == 0 {
                return Ok(best);
            }
        }
    }
    Ok(best)
}

/// Sets of relays that connect `network` over the links that `work`, by size.
fn covers(
    network: &Network,
    sources: &[NodeId],
    demands: RelayDemands<'_>,
    options: &Options,
    works: impl Fn(Link) -> Lanes,
) -> Result<Vec<Vec<Vec<NodeId>>>, Error> {
    let reliability = demands.reliability.filter(|_| sources.len() == 1);
    let works = |link: Link| {
        let moments =
            works(link) & if demands.both_ways { works(link.reversed()) } else { Lanes::MAX };
        // With no target, a link counts if it works for most of the time.
        if reliability.is_some() {
            moments
        } else if 2 * moments.count_ones() > Lanes::BITS {
            Lanes::MAX
        } else {
            0
        }
    };
    let spare_moments =
        reliability.map_or(0.0, |target| FOR_OUTAGES * (1.0 - target) * LANES as f64) as u32;
    let options = &Options { effort: options.effort.max(LEAST_EFFORT), ..options.clone() };
    let job = Job::new(network, sources, options);
    let walk = job.walk("choosing relays", 0, job.work());
    let report = |share: f64| walk.report((share * job.work() as f64) as u64);
    let by_size = Cover::new(network, sources, works, spare_moments).search(
        job.work(),
        &mut walk.rng.clone(),
        report,
    )?;
    Ok(by_size.into_iter().map(Vec::from_iter).collect())
}

/// Each link in order, with its chance alone at each moment.
struct Chances(Vec<(Link, Vec<f32>)>);

impl Chances {
    fn measure(network: &Network, losses: Option<&dyn Losses>, options: &Options) -> Self {
        let rng = &mut seeded_rng(options.seed, "relays' links");
        let mut measure = |link: Link| match losses {
            Some(losses) => {
                chances_alone(losses, link, if losses.lasts() { LANES } else { 1 }, DRAWS, rng)
            }
            None => vec![1.0],
        };
        Self(network.graph().links().map(|link| (link, measure(link))).collect())
    }

    fn of(&self, link: Link) -> &[f32] {
        self.0.binary_search_by_key(&link, |&(own, _)| own).map_or(&[0.0], |place| &self.0[place].1)
    }

    fn moments_above(&self, link: Link, least: f32) -> Lanes {
        let chances = self.of(link).iter().cycle().take(LANES);
        chances.fold(0, |moments, &chance| moments << 1 | Lanes::from(chance > least))
    }

    /// The tries that all nodes together need, each over its best link from a relay or a source.
    fn tries(&self, network: &Network, sources: &[NodeId], relays: &[NodeId]) -> f32 {
        let mut best = vec![f32::EPSILON; network.graph().node_count()];
        sources.iter().for_each(|source| best[source.index()] = 1.0);
        for &sender in relays.iter().chain(sources) {
            for &node in network.graph().out_neighbors(sender) {
                let chances = self.of(Link::new(sender, node));
                best[node.index()] =
                    best[node.index()].max(chances.iter().sum::<f32>() / chances.len() as f32);
            }
        }
        best.iter().map(|chance| 1.0 / chance).sum()
    }
}
