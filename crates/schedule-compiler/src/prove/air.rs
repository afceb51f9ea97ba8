//! The rule of reception as a theory for the solver: a link that is relied on keeps its load below 1.

use affectance_model::Network;
use batsat::{Lit, TheoryArg, lbool};

use super::scope::{LIMIT, SURE_COLLISION, Scope};

/// A variable that this theory knows.
#[derive(Clone, Copy, Default)]
enum Meaning {
    #[default]
    Other,
    Sends {
        node: u32,
        round: u32,
    },
    Hears {
        link: u32,
        round: u32,
    },
}

/// A slot or a phase. A variable that cannot be true is `None`.
pub(super) struct Round {
    /// By node: it is on the air. By link: its receiver relies on it.
    pub(super) sends: Vec<Option<Lit>>,
    pub(super) hears: Vec<Option<Lit>>,
    /// By link: the weight of `on_air`.
    loads: Vec<u32>,
    on_air: Vec<u32>,
    /// By node: its place in `on_air`, or `u32::MAX`.
    places: Vec<u32>,
}

impl Round {
    pub(super) fn new(sends: Vec<Option<Lit>>, hears: Vec<Option<Lit>>) -> Self {
        Self {
            loads: vec![0; hears.len()],
            on_air: Vec::new(),
            places: vec![u32::MAX; sends.len()],
            sends,
            hears,
        }
    }
}

/// Why a literal was set: the first `senders` of `round` leave `link` less than this `weight` of room.
#[derive(Clone, Copy, Default)]
struct Cause {
    link: u32,
    round: u32,
    senders: u32,
    weight: u32,
}

pub(super) struct Air<'a> {
    network: &'a Network,
    scope: &'a Scope,
    pub(super) rounds: Vec<Round>,
    /// By variable.
    meanings: Vec<Meaning>,
    causes: Vec<Cause>,
    /// The round of each sender that has joined, in order.
    pub(super) joined: Vec<u32>,
    literals: Vec<Lit>,
    pub(super) work: u64,
}

impl<'a> Air<'a> {
    pub(super) fn new(
        network: &'a Network,
        scope: &'a Scope,
        rounds: Vec<Round>,
        variables: usize,
    ) -> Self {
        let mut meanings = vec![Meaning::Other; variables];
        for (round, own) in (0..).zip(&rounds) {
            let sends = (0..)
                .zip(&own.sends)
                .map(|(node, literal)| (literal, Meaning::Sends { node, round }));
            let hears = (0..)
                .zip(&own.hears)
                .map(|(link, literal)| (literal, Meaning::Hears { link, round }));
            for (literal, meaning) in sends.chain(hears) {
                literal.iter().for_each(|literal| meanings[literal.var().idx() as usize] = meaning);
            }
        }
        let causes = vec![Cause::default(); variables];
        Self {
            network,
            scope,
            rounds,
            meanings,
            causes,
            joined: Vec::new(),
            literals: Vec::new(),
            work: 0,
        }
    }

    /// Takes in that `literal` has become true.
    #[inline]
    pub(super) fn assign(&mut self, literal: Lit, solver: &mut TheoryArg<'_>) {
        match self.meanings[literal.var().idx() as usize] {
            Meaning::Sends { node, round } if literal.sign() => {
                let (own, weights) =
                    (&mut self.rounds[round as usize], self.scope.weights_out.row(node as usize));
                own.places[node as usize] = own.on_air.len() as u32;
                own.on_air.push(node);
                self.joined.push(round);
                self.work += weights.len() as u64;
                for &(link, weight) in weights {
                    let own = &mut self.rounds[round as usize];
                    // Undoing must be exact. A load that wraps only looks smaller, and the final check sees it.
                    own.loads[link as usize] = own.loads[link as usize].wrapping_add(weight);
                    if own.hears[link as usize]
                        .is_some_and(|hears| solver.value(hears.var()) != lbool::FALSE)
                    {
                        self.enforce(link, round, solver);
                    }
                }
            }
            Meaning::Hears { link, round } if literal.sign() => self.enforce(link, round, solver),
            _ => {}
        }
    }

    /// Forgets all but the first `kept` senders.
    pub(super) fn rewind(&mut self, kept: usize) {
        for round in self.joined.drain(kept..).rev() {
            let own = &mut self.rounds[round as usize];
            let Some(node) = own.on_air.pop() else { continue };
            own.places[node as usize] = u32::MAX;
            for &(link, weight) in self.scope.weights_out.row(node as usize) {
                own.loads[link as usize] = own.loads[link as usize].wrapping_sub(weight);
            }
        }
    }

    /// Rules the link out if its load is too high, or if it is relied on, each sender that would make it so.
    #[inline]
    fn enforce(&mut self, link: u32, round: u32, solver: &mut TheoryArg<'_>) {
        let own = &self.rounds[round as usize];
        let Some(hears) = own.hears[link as usize].filter(|_| solver.is_ok()) else { return };
        let cause = Cause { link, round, senders: own.on_air.len() as u32, weight: 0 };
        match (
            LIMIT.saturating_sub(own.loads[link as usize]),
            solver.value(hears.var()) == lbool::TRUE,
        ) {
            (0, true) => {
                self.gather(cause);
                let clause: Vec<Lit> =
                    self.literals.iter().chain([&hears]).map(|&literal| !literal).collect();
                solver.raise_conflict(&clause, false);
            }
            (0, false) => {
                self.causes[hears.var().idx() as usize] = cause;
                solver.propagate(!hears);
            }
            (room, true) => {
                for &(node, weight) in self
                    .scope
                    .weights
                    .row(link as usize)
                    .iter()
                    .take_while(|(_, weight)| *weight >= room)
                {
                    self.work += 1;
                    if let Some(sends) = own.sends[node as usize]
                        .filter(|sends| solver.value(sends.var()) == lbool::UNDEF)
                    {
                        self.causes[sends.var().idx() as usize] = Cause { weight, ..cause };
                        solver.propagate(!sends);
                    }
                }
            }
            _ => {}
        }
    }

    /// The fewest senders that make up `cause`.
    fn gather(&mut self, Cause { link, round, senders, mut weight }: Cause) {
        let own = &self.rounds[round as usize];
        self.literals.clear();
        for &(node, more) in self.scope.weights.row(link as usize) {
            if weight >= LIMIT {
                break;
            }
            self.work += 1;
            if own.places[node as usize] < senders {
                self.literals.extend(own.sends[node as usize]);
                weight += more;
            }
        }
    }

    /// The true literals from which `literal` followed.
    pub(super) fn explain(&mut self, literal: Lit) -> &[Lit] {
        let cause = self.causes[literal.var().idx() as usize];
        self.gather(cause);
        if cause.weight > 0 {
            self.literals.extend(self.rounds[cause.round as usize].hears[cause.link as usize]);
        }
        &self.literals
    }

    /// Checks a full assignment against the model's own numbers, which catches what rounding let through.
    pub(super) fn check_exactly(&mut self, solver: &mut TheoryArg<'_>) {
        for own in &self.rounds {
            for (number, hears) in own.hears.iter().enumerate() {
                let Some(hears) = hears.filter(|hears| solver.value(hears.var()) == lbool::TRUE)
                else {
                    continue;
                };
                let link = self.scope.link(number);
                let weighed = |&node: &u32| {
                    (self.network.affectance(self.scope.nodes[node as usize], link).max(0.0), node)
                };
                let mut shares: Vec<(f64, u32)> = own.on_air.iter().map(weighed).collect();
                self.work += 20 * shares.len() as u64;
                shares.sort_by(|(one, _), (other, _)| other.total_cmp(one));
                let (mut load, mut clause) = (0.0, vec![!hears]);
                for (share, node) in shares {
                    load += share;
                    clause.extend(own.sends[node as usize].map(|sends| !sends));
                    if load >= SURE_COLLISION {
                        return solver.raise_conflict(&clause, false);
                    }
                }
            }
        }
    }
}
