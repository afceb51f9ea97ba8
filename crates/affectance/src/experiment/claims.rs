//! Each claim of the paper's Simulations section, tested against the runs.

use std::collections::BTreeMap;

use affectance_model::{Link, seeded_rng};
use affectance_topology::Family;
use bfs_metrics::{TreeRule, choose_tree, whole_layer_affectance};
use contention::Access;
use labst::{Labst, bounds};
use mbtf_protocol::Parameters;
use sim_engine::Counts;

use super::networks::Subject;
use super::{Experiment, Run};
use crate::{Measures, Method, Planning, Result};

/// How many times each layer's contention is played.
const TRIALS: usize = 20;

/// One case of a claim: its network, whether the claim holds there, and the figure behind that.
type Case<'a> = (&'a str, bool, f64);

struct Claim<'a> {
    statement: &'static str,
    test: &'static str,
    cases: Vec<Case<'a>>,
    /// Whether the claim is that such cases exist, and not that all are such.
    existential: bool,
}

impl<'a> Claim<'a> {
    fn always(
        statement: &'static str,
        test: &'static str,
        cases: impl IntoIterator<Item = Case<'a>>,
    ) -> Self {
        Self { statement, test, cases: cases.into_iter().collect(), existential: false }
    }

    fn row(&self) -> String {
        let holding = self.cases.iter().filter(|case| case.1).count();
        let mut against: Vec<&str> =
            self.cases.iter().filter(|case| !case.1).map(|case| case.0).collect();
        against.dedup();
        let verdict = match holding {
            0 => "**does not hold**".to_owned(),
            _ if self.existential || against.is_empty() => "holds".to_owned(),
            _ => format!("**does not hold** on {}", against.join(", ")),
        };
        let figures = || self.cases.iter().map(|case| case.2);
        let (low, high) =
            (figures().fold(f64::INFINITY, f64::min), figures().fold(f64::NEG_INFINITY, f64::max));
        format!(
            "| {} | {} | {low:.3} to {high:.3} | {holding} of {} | {verdict} |\n",
            self.statement,
            self.test,
            self.cases.len()
        )
    }
}

/// The final competitive throughput as a multiple of 1/(1 + delta).
fn multiple(run: &Run) -> f64 {
    run.counts.competitive_throughput() / run.limit()
}

fn cases<'a>(
    runs: impl Iterator<Item = &'a Run>,
    figure: impl Fn(&Run) -> f64,
    holds: impl Fn(f64) -> bool,
) -> Vec<Case<'a>> {
    runs.map(|run| (&*run.setting.network, holds(figure(run)), figure(run))).collect()
}

/// The most that any checkpoint's queues come to, as a share of Theorem 2's bound.
fn share_of_queue_bound(run: &Run) -> f64 {
    let parameters = Parameters::new(
        run.setting.nodes,
        run.timing.schedule_length,
        vec![run.timing.pipeline_delay],
    );
    let bound = |counts: &Counts| {
        parameters
            .as_ref()
            .map_or(0.0, |known| known.queue_bound(counts.slot(), run.timing.backlog))
    };
    run.checkpoints.iter().map(|counts| counts.queued() as f64 / bound(counts)).fold(0.0, f64::max)
}

fn about_throughput<'a>(runs: &[&'a Run]) -> Vec<Claim<'a>> {
    let all = || runs.iter().copied();
    let (full, lower) =
        (all().filter(|run| run.setting.rate == "1"), all().filter(|run| run.setting.rate != "1"));
    let over_peak = |run: &Run| {
        run.counts.competitive_throughput()
            / run.checkpoints.iter().map(Counts::competitive_throughput).fold(0.0, f64::max)
    };
    let over_worst = |run: &Run| {
        let rivals = all().filter(|other| {
            (&other.setting.network, &other.setting.rate)
                == (&run.setting.network, &run.setting.rate)
        });
        multiple(run) / rivals.map(multiple).fold(f64::INFINITY, f64::min)
    };
    let policy = |name: &'static str| all().filter(move |run| run.setting.policy == name);
    let over_inverse_delay =
        |run: &Run| run.counts.competitive_throughput() * run.timing.pipeline_delay as f64;
    vec![
        Claim::always(
            "At rate 1, throughput converges to 1/(1 + δ).",
            "c (1 + δ) is within 2% of 1",
            cases(full.clone(), multiple, |value| (value - 1.0).abs() <= 0.02),
        ),
        Claim::always(
            "(Ours) That limit is really 1/δ: a big source keeps the token.",
            "c δ is within 0.1% of 1",
            cases(full, over_inverse_delay, |value| (value - 1.0).abs() <= 1e-3),
        ),
        Claim::always(
            "It is much higher at lower rates.",
            "c (1 + δ) is 2 or more",
            cases(lower.clone(), multiple, |value| value >= 2.0),
        ),
        Claim {
            existential: true,
            ..Claim::always(
                "At low rates, some runs fall back after an early high.",
                "c over its own peak is below 0.99",
                cases(lower, over_peak, |value| value < 0.99),
            )
        },
        Claim::always(
            "It always ends at 1/(1 + δ) or higher.",
            "c (1 + δ) is 1 or more",
            cases(all(), multiple, |value| value >= 1.0),
        ),
        Claim::always(
            "The protocol does as the analysis says, or better.",
            "queues over Theorem 2's bound are below 1 at every checkpoint",
            cases(all(), share_of_queue_bound, |value| value < 1.0),
        ),
        Claim::always(
            "Under `current`, the token does not circulate.",
            "there is 1 round",
            cases(policy("current"), |run| run.counts.rounds() as f64, |value| value == 1.0),
        ),
        Claim::always(
            "`others` is a worst case.",
            "c is within 1% of the lowest policy's",
            cases(policy("others"), over_worst, |value| value <= 1.01),
        ),
    ]
}

/// The share of plays in which a layer's slow links are all served in the tries that the paper
/// allows, at its probability, both from the whole-layer K.
fn share_served(subject: &Subject) -> Result<f64> {
    let (network, rng) = (subject.input.network(), &mut seeded_rng(subject.seed, "claims"));
    let (mut served, mut plays) = (0_u32, 0_u32);
    for &source in &subject.sources {
        let labst = Labst::from_tree(network, choose_tree(network, source, TreeRule::First)?);
        let k = whole_layer_affectance(network, labst.tree());
        let tries = bounds::tries(network.graph().node_count(), k) as u64;
        for layer in (0..labst.tree().layers().depth()).flat_map(|layer| [layer; TRIALS]) {
            let links: Vec<Link> = labst.slow_links(layer).collect();
            plays += u32::from(!links.is_empty());
            served += u32::from(
                !links.is_empty()
                    && Access::for_contention(k)
                        .with_tries(network, &links, tries, rng)?
                        .unserved()
                        .is_empty(),
            );
        }
    }
    Ok(if plays == 0 { 1.0 } else { f64::from(served) / f64::from(plays) })
}

fn about_the_setup<'a>(experiment: &'a Experiment, runs: &[&'a Run]) -> Result<Vec<Claim<'a>>> {
    let firsts: BTreeMap<&str, &Run> =
        runs.iter().rev().map(|run| (&*run.setting.network, *run)).collect();
    let delay = |subject: &Subject| firsts[&*subject.label].timing.pipeline_delay as f64;
    let (mut simplified, mut contention, mut order) = (Vec::new(), Vec::new(), Vec::new());
    for subject in &experiment.subjects {
        let (label, network) = (&*subject.label, subject.input.network());
        let served = share_served(subject)?;
        contention.push((label, served >= 0.99, served));
        if subject.family == Some(Family::OverlappedTrees) {
            let planning = Planning { measures: Measures::Exact, ..experiment.config.planning() };
            let exact = subject
                .sources
                .iter()
                .map(|&source| Ok(planning.formulas(network, source)?.pipeline_delay));
            let ratio = exact.collect::<Result<Vec<f64>>>()?.into_iter().fold(0.0, f64::max)
                / delay(subject);
            simplified.push((label, (ratio - 1.0).abs() <= 0.25, ratio));
        }
        // The families are listed from most interference to least.
        let same_size = experiment
            .subjects
            .iter()
            .filter(|other| other.input.graph().node_count() == network.graph().node_count());
        let next = same_size.skip_while(|other| other.label != label).nth(1);
        order.extend(
            next.map(|next| (label, delay(subject) > delay(next), delay(subject) / delay(next))),
        );
    }
    let over_big = |run: &Run| {
        run.timing.backlog as f64 / (run.setting.nodes as u64 * run.timing.schedule_length) as f64
    };
    Ok(vec![
        Claim::always(
            "The initial 2Δδ packets make one source big.",
            "2Δδ over nΔ is 1 or more",
            cases(firsts.values().copied(), over_big, |value| value >= 1.0),
        ),
        Claim::always(
            "The families have high, medium and low interference.",
            "δ over the next family's is above 1",
            order,
        ),
        Claim::always(
            "On random networks, any BFS tree and the whole-layer K change little.",
            "δ from the searched tree and exact K, over the δ used, is within 25% of 1",
            simplified,
        ),
        Claim::always(
            "The whole-layer K gets each layer through in time.",
            "99% of plays serve every slow link in 16 K ln n tries",
            contention,
        ),
    ])
}

/// The summary, as Markdown.
pub fn summary(experiment: &Experiment, runs: &[Run]) -> Result<String> {
    let papers: Vec<&Run> = runs.iter().filter(|run| run.setting.method == Method::Paper).collect();
    let mut claims = about_throughput(&papers);
    let unlike: Vec<&str> = claims
        .iter()
        .filter(|subject| !subject.existential)
        .flat_map(|claim| {
            let on_trees = claim
                .cases
                .iter()
                .filter(|case| case.0.starts_with("overlapped"))
                .all(|case| case.1);
            claim.cases.iter().filter(move |case| on_trees && !case.1).map(|case| case.0)
        })
        .collect();
    let others = experiment
        .subjects
        .iter()
        .filter(|subject| subject.family != Some(Family::OverlappedTrees))
        .map(|subject| &*subject.label);
    let similar = others.map(|label| {
        (
            label,
            !unlike.contains(&label),
            unlike.iter().filter(|&&other| other == label).count() as f64,
        )
    });
    claims.push(Claim::always(
        "The other two families give similar results.",
        "0 runs fail a test above that all overlapped trees pass",
        similar,
    ));
    claims.extend(about_the_setup(experiment, &papers)?);
    Ok(format!(
        "# The paper's simulations, tested\n\n\
         {} runs with the paper's Δ and δ, each to ten times the slot until which Theorem 2 is vacuous \
         (seed {}). c is the competitive throughput at the end of a run, with the initial packets \
         counted as injected; the paper does not say whether it counts them. The claims are those of the \
         Simulations section of arXiv 1512.00540, in our words; the thresholds are ours.\n\n\
         | Claim | Test | Measured | Cases that pass | Verdict |\n|---|---|---|---|---|\n{}",
        papers.len(),
        experiment.config.seed(),
        claims.iter().map(Claim::row).collect::<String>()
    ))
}
