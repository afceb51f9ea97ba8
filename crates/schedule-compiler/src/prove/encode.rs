//! The clauses for a length and for a period. Each holds for some best schedule, if there is any.

use affectance_model::Network;
use batsat::Lit;
use bfs_metrics::Layers;

use super::air::Round;
use super::question::{Formula, Question};
use super::scope::Scope;

/// The most clauses in a question, at about 40 bytes each.
const MOST_CLAUSES: usize = 8_000_000;

fn fits(scope: &Scope, rounds: usize) -> bool {
    (scope.drowners.all().len() + 6 * scope.links.all().len()).saturating_mul(rounds)
        <= MOST_CLAUSES
}

/// Each node relies on one reception, after which it holds the packet. Only holders send.
pub(super) fn length<'a>(
    network: &'a Network,
    scope: &'a Scope,
    layers: &Layers,
    slots: usize,
    seed: u64,
) -> Option<Question<'a>> {
    if !fits(scope, slots) {
        return None;
    }
    let (mut formula, mut rounds) = (Formula::new(seed), Vec::new());
    let layer = |node: usize| layers.layer_of(scope.nodes[node]);
    // By listener: it holds the packet by the end of the slot before.
    let mut held: Vec<Option<Lit>> = vec![None; scope.listeners];
    for slot in 0..slots {
        let mut within_reach = |hops: usize| (hops <= slot).then(|| formula.variable());
        let sends: Vec<_> = (0..scope.nodes.len()).map(|node| within_reach(layer(node))).collect();
        let hears: Vec<_> =
            scope.links.all().iter().map(|&(sender, _)| within_reach(layer(sender))).collect();
        let holds: Vec<_> =
            (0..scope.listeners).map(|node| within_reach(layer(node) - 1)).collect();
        for (node, holds) in
            holds.iter().enumerate().filter_map(|(node, holds)| Some((node, (*holds)?)))
        {
            let receptions = &hears[scope.links.range(node)];
            formula.needs(holds, receptions.iter().copied().chain([held[node]]));
            for &reception in receptions.iter().flatten() {
                formula.clause([!reception, holds]);
                held[node].into_iter().for_each(|held| formula.clause([!reception, !held]));
            }
            held[node].into_iter().for_each(|held| formula.clause([!held, holds]));
            sends[node].into_iter().for_each(|sends| formula.needs(sends, [held[node]]));
        }
        held = holds;
        rounds.push(Round::new(sends, hears));
    }
    held.into_iter().for_each(|held| formula.clause(held));
    Some(Question::new(network, scope, formula, rounds, None))
}

/// Each node relies on one parent, in one phase. Times follow from the phases, whatever their order.
pub(super) fn period<'a>(
    network: &'a Network,
    scope: &'a Scope,
    phases: usize,
    seed: u64,
) -> Option<Question<'a>> {
    if !fits(scope, phases) {
        return None;
    }
    let mut formula = Formula::new(seed);
    let mut variables =
        |count: usize| -> Vec<Lit> { (0..count).map(|_| formula.variable()).collect() };
    let parents = variables(scope.links.all().len());
    let listens: Vec<Vec<Lit>> = (0..scope.listeners).map(|_| variables(phases)).collect();
    let mut possible = |count: usize| variables(count).into_iter().map(Some).collect();
    let rounds: Vec<Round> = (0..phases)
        .map(|_| Round::new(possible(scope.nodes.len()), possible(parents.len())))
        .collect();

    for (link, (&parent, &(sender, receiver))) in parents.iter().zip(scope.links.all()).enumerate()
    {
        formula.needs(parent, rounds.iter().map(|round| round.hears[link]));
        for (phase, hears) in rounds.iter().filter_map(|round| round.hears[link]).enumerate() {
            formula.clause([!hears, parent]);
            formula.clause([!hears, listens[receiver][phase]]);
        }
        let mut back = (sender < receiver).then(|| scope.links.range(sender)).into_iter().flatten();
        if let Some(back) = back.find(|&back| scope.links.all()[back].0 == receiver) {
            formula.clause([!parent, !parents[back]]);
        }
    }
    // By phase: one of the nodes so far listens in it.
    let mut used: Vec<Option<Lit>> = vec![None; phases];
    for (node, own) in listens.iter().enumerate() {
        formula.clause(own.iter().copied());
        formula.clause(parents[scope.links.range(node)].iter().copied());
        let before = used.clone();
        for (phase, (&listens, round)) in own.iter().zip(&rounds).enumerate() {
            formula.needs(listens, round.hears[scope.links.range(node)].iter().copied());
            own[..phase].iter().for_each(|&earlier| formula.clause([!listens, !earlier]));
            round.sends[node].into_iter().for_each(|sends| formula.clause([!listens, !sends]));
            // Phases can be renumbered, so they are taken into use in order.
            if phase > 0 {
                formula.needs(listens, [before[phase - 1]]);
            }
            let is_used = formula.variable();
            formula.needs(is_used, [before[phase], Some(listens)]);
            used[phase] = Some(is_used);
        }
    }
    Some(Question::new(network, scope, formula, rounds, Some(parents)))
}
