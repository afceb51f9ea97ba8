//! First phases for a pipeline or a frame: each link of some trees goes into the first phase that it fits.

use affectance_model::{Error, Group, Link, collides};

use super::job::Job;
use crate::air::board::Board;
use crate::air::packer::Packer;

/// How many times over a newcomer's interference must fit. Where interference reaches everywhere,
/// a reception that is packed full closes its phase to all later senders, however far away.
const CAUTIONS: [f64; 3] = [1.0, 4.0, 12.0];
/// With this few phases there is nothing to gain by caution.
const FEW: usize = 8;
/// A link that is overheard in place of a planned one may cost this many times as much.
const MOST_DETOUR: u32 = 2;
/// The links between two reports of progress.
const BATCH: usize = 1024;

/// Phases in which all `links` are heard. With one source they must be a tree, nearest node first, and a node may
/// then hear any earlier sender in place of its parent.
pub(crate) fn phases(job: &Job<'_>, links: &[Link]) -> Result<Board, Error> {
    let mut packer = Packer::new(job.network);
    let mut pack = |caution: f64| -> Result<Board, Error> {
        packer.open_round();
        for (done, batch) in (0..).step_by(BATCH).zip(links.chunks(BATCH)) {
            job.options.monitor.report("fitting phases", done, links.len() as u64)?;
            batch.iter().for_each(|&link| add(&mut packer, job, link, caution));
        }
        Ok(packer.reset())
    };
    let mut best = pack(CAUTIONS[0])?;
    for &caution in &CAUTIONS[1..] {
        if best.round_count() > FEW {
            best = std::cmp::min_by_key(best, pack(caution)?, Board::round_count);
        }
    }
    Ok(best)
}

fn add(packer: &mut Packer<'_>, job: &Job<'_>, planned: Link, caution: f64) {
    let survives = |link: Link, phase: usize| {
        packer.survives(link, phase).filter(|load| !collides(load * caution.sqrt()))
    };
    let (sender, receiver, period) =
        (planned.sender(), planned.receiver(), packer.board.round_count());

    let parents =
        if job.sources.len() == 1 { job.network.graph().in_neighbors(receiver) } else { &[sender] };
    let overheard = parents
        .iter()
        .flat_map(|&parent| {
            packer.board.rounds_of(parent).map(move |phase| (Link::new(parent, receiver), phase))
        })
        .filter(|&(link, _)| job.costs().of(link) <= MOST_DETOUR * job.costs().of(planned))
        .filter_map(|(link, phase)| Some((link, phase, survives(link, phase)?)))
        .min_by(|(.., load), (.., other_load)| load.total_cmp(other_load));
    if let Some((link, phase, load)) = overheard {
        return packer.add_promise(link, phase, load);
    }

    let after_hearing = packer.promises(sender).last().map_or(0, |heard| heard.round + 1);
    let fitting = (after_hearing..after_hearing + period)
        .map(|phase| phase % period)
        .filter(|&phase| {
            !packer.board.round(phase).contains(sender) && !packer.is_listening(sender, phase)
        })
        .find_map(|phase| {
            Some((phase, survives(planned, phase)?))
                .filter(|_| packer.victims(sender, phase, caution).next().is_none())
        });
    let (phase, load) = fitting.unwrap_or_else(|| (packer.open_round(), 0.0));
    packer.add_sender(sender, phase);
    packer.add_promise(planned, phase, load);
}
