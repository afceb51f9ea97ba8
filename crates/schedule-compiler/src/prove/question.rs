//! One question to the solver: is there a schedule with this many rounds?

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use affectance_model::{Monitor, Network, NodeId};
use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, Theory, TheoryArg, lbool};

use super::air::{Air, Round};
use super::roots::Roots;
use super::scope::Scope;

/// The work of setting one literal and propagating it through the clauses, in weights added.
const LITERAL: u64 = 30;

pub(super) struct Brake(Arc<AtomicBool>);

impl Callbacks for Brake {
    fn stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The clauses of a question, as they are written.
pub(super) struct Formula(Solver<Brake>);

impl Formula {
    pub(super) fn new(seed: u64) -> Self {
        let options = SolverOpts {
            // The solver's generator wants a positive whole number below 2^31.
            random_seed: (seed % 2_000_000_000 + 1) as f64,
            rnd_init_act: true,
            // Most clauses are pairs, whose number says little about how many are worth learning.
            learntsize_factor: 0.0,
            min_learnts_lim: 10_000,
            var_decay: 0.98,
            restart_first: 400,
            ..SolverOpts::default()
        };
        Self(Solver::new(options, Brake(Arc::default())))
    }

    pub(super) fn variable(&mut self) -> Lit {
        Lit::new(self.0.new_var_default(), true)
    }

    pub(super) fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.0.add_clause_reuse(&mut literals.into_iter().collect());
    }

    /// `premise` needs one of `options`, of which those that are `None` are false.
    pub(super) fn needs(&mut self, premise: Lit, options: impl IntoIterator<Item = Option<Lit>>) {
        self.clause(options.into_iter().flatten().chain([!premise]));
    }
}

/// What the clauses do not say.
struct Rules<'a> {
    air: Air<'a>,
    roots: Option<Roots<'a>>,
    /// How much of the solver's trail has been taken in. At each level, that and the senders so far.
    seen: usize,
    levels: Vec<(usize, usize)>,
    until: u64,
    brake: Arc<AtomicBool>,
    monitor: Monitor,
    next_look: u64,
}

impl Rules<'_> {
    fn work(&self) -> u64 {
        self.air.work + self.roots.as_ref().map_or(0, |roots| roots.work)
    }
}

impl Theory for Rules<'_> {
    fn partial_check(&mut self, solver: &mut TheoryArg<'_>) {
        let settled = solver.model().len();
        while self.seen < settled && solver.is_ok() {
            let literal = solver.model()[self.seen];
            self.seen += 1;
            self.air.work += LITERAL;
            self.air.assign(literal, solver);
            self.roots.iter_mut().for_each(|roots| roots.assign(literal));
        }
        if solver.is_ok() && solver.model().len() == settled {
            self.roots.iter_mut().for_each(|roots| roots.check(solver));
        }
        if self.work() >= self.next_look {
            self.next_look = self.until.min(self.work() + (1 << 24));
            self.brake.store(
                self.work() >= self.until || self.monitor.check().is_err(),
                Ordering::Relaxed,
            );
        }
    }

    fn final_check(&mut self, solver: &mut TheoryArg<'_>) {
        self.air.check_exactly(solver);
    }

    fn create_level(&mut self) {
        self.levels.push((self.seen, self.air.joined.len()));
    }

    fn pop_levels(&mut self, count: usize) {
        let level = self.levels.len() - count;
        let (seen, senders) = self.levels[level];
        self.levels.truncate(level);
        self.seen = seen;
        self.air.rewind(senders);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        self.air.explain(literal)
    }
}

pub(super) enum Answer {
    /// The senders of each round.
    Yes(Vec<Vec<NodeId>>),
    No,
    Open,
}

pub(super) struct Question<'a> {
    scope: &'a Scope,
    solver: Solver<Brake>,
    rules: Rules<'a>,
}

impl<'a> Question<'a> {
    /// Adds to `formula` what a reception needs of single senders. `parents` is for a pipeline.
    pub(super) fn new(
        network: &'a Network,
        scope: &'a Scope,
        mut formula: Formula,
        rounds: Vec<Round>,
        parents: Option<Vec<Lit>>,
    ) -> Self {
        for round in &rounds {
            for (link, (&hears, &(sender, receiver))) in
                round.hears.iter().zip(scope.links.all()).enumerate()
            {
                let Some(hears) = hears else { continue };
                formula.needs(hears, [round.sends[sender]]);
                let silent =
                    scope.drowners.row(link).iter().map(|&node| node as usize).chain([receiver]);
                silent
                    .filter_map(|node| round.sends[node])
                    .for_each(|sends| formula.clause([!hears, !sends]));
            }
            // A transmission that nobody relies on can be dropped.
            for (node, &sends) in round.sends.iter().enumerate() {
                let own = scope.links_out.row(node).iter().map(|&link| round.hears[link]);
                sends.into_iter().for_each(|sends| formula.needs(sends, own.clone()));
            }
        }
        let (solver, variables) = (&formula.0, formula.0.num_vars() as usize);
        let mut air = Air::new(network, scope, rounds, variables);
        air.work = 10 * LITERAL * solver.num_clauses();
        let rules = Rules {
            air,
            roots: parents.map(|parents| Roots::new(scope, parents, variables)),
            seen: 0,
            levels: Vec::new(),
            until: 0,
            brake: Arc::clone(&solver.cb().0),
            monitor: Monitor::default(),
            next_look: 0,
        };
        Self { scope, solver: formula.0, rules }
    }

    /// The work so far, that of writing the clauses included.
    pub(super) fn work(&self) -> u64 {
        self.rules.work()
    }

    pub(super) fn conflicts(&self) -> u64 {
        self.solver.num_conflicts()
    }

    /// Goes on for about `work` more. What it has learnt stays.
    pub(super) fn pursue(&mut self, work: u64, monitor: &Monitor) -> Answer {
        (self.rules.until, self.rules.next_look, self.rules.monitor) =
            (self.work() + work, 0, monitor.clone());
        self.rules.brake.store(false, Ordering::Relaxed);
        let status = self.solver.solve_limited_th(&mut self.rules, &[]);
        if status == lbool::TRUE {
            let on_air = |round: &Round| {
                let is_true = |sends: &Option<Lit>| {
                    sends.is_some_and(|sends| self.solver.value_lit(sends) == lbool::TRUE)
                };
                self.scope
                    .nodes
                    .iter()
                    .zip(&round.sends)
                    .filter(|(_, sends)| is_true(sends))
                    .map(|(&node, _)| node)
                    .collect()
            };
            Answer::Yes(self.rules.air.rounds.iter().map(on_air).collect())
        } else if status == lbool::FALSE {
            Answer::No
        } else {
            Answer::Open
        }
    }
}
