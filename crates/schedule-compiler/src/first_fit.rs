//! A first pipeline: nodes join along robust links, each relay in the first phase that it fits.

use affectance_model::{Error, Group, Link, Monitor, Network, NodeId, collides};

use crate::board::Board;
use crate::order::LinkCosts;
use crate::packer::Packer;

/// How many times over a newcomer's interference must fit. Where interference reaches everywhere,
/// a reception that is packed full closes its phase to all later senders, however far away.
const CAUTIONS: [f64; 3] = [1.0, 4.0, 12.0];
/// With this few phases there is nothing to gain by caution.
const FEW: usize = 8;

pub(crate) fn phases(
    network: &Network,
    source: NodeId,
    costs: &LinkCosts<'_>,
    monitor: &Monitor,
) -> Result<Board, Error> {
    let tree = costs.shortest_paths(source, |_, cost| cost.into());
    with_best_caution(|caution| pack(network, &tree, costs, caution, monitor))
}

/// The fewest phases that `pack` gives at any caution.
pub(crate) fn with_best_caution(
    pack: impl Fn(f64) -> Result<Board, Error>,
) -> Result<Board, Error> {
    let mut best = pack(CAUTIONS[0])?;
    for &caution in &CAUTIONS[1..] {
        if best.round_count() > FEW {
            best = std::cmp::min_by_key(best, pack(caution)?, Board::round_count);
        }
    }
    Ok(best)
}

fn pack(
    network: &Network,
    tree: &[Link],
    costs: &LinkCosts<'_>,
    caution: f64,
    monitor: &Monitor,
) -> Result<Board, Error> {
    let mut packer = Packer::new(network);
    packer.open_round();
    for (done, &link) in (0_u64..).zip(tree) {
        if done.is_multiple_of(1024) {
            monitor.report("fitting phases", done, tree.len() as u64)?;
        }
        let (link, round, load) = overheard(&packer, network, costs, link)
            .filter(|&(_, _, load)| !collides(load * caution.sqrt()))
            .unwrap_or_else(|| {
                let (round, load) =
                    fit(&packer, link, caution).unwrap_or_else(|| (packer.open_round(), 0.0));
                packer.add_sender(link.sender(), round);
                (link, round, load)
            });
        packer.add_promise(link, round, load);
    }
    Ok(packer.board)
}

/// The least loaded way for the receiver of `planned` to hear a transmission that exists already,
/// over a link that is not much more fragile.
fn overheard(
    packer: &Packer<'_>,
    network: &Network,
    costs: &LinkCosts<'_>,
    planned: Link,
) -> Option<(Link, usize, f64)> {
    let most = 2 * costs.of(planned);
    let links = network
        .graph()
        .in_neighbors(planned.receiver())
        .iter()
        .map(|&parent| Link::new(parent, planned.receiver()));
    links
        .flat_map(|link| packer.board.rounds_of(link.sender()).map(move |round| (link, round)))
        .filter(|&(link, _)| costs.of(link) <= most)
        .filter_map(|(link, round)| Some((link, round, packer.survives(link, round)?)))
        .min_by(|(.., load), (.., other_load)| load.total_cmp(other_load))
}

/// The first phase after the sender's own reception in which `link` survives and breaks nothing.
fn fit(packer: &Packer<'_>, link: Link, caution: f64) -> Option<(usize, f64)> {
    let (sender, count) = (link.sender(), packer.board.round_count());
    let waits =
        packer.promise(sender).map_or(0..count, |heard| heard.round + 1..heard.round + count);
    waits
        .map(|round| round % count)
        .filter(|&round| !packer.board.round(round).contains(sender))
        .find_map(|round| {
            let load =
                packer.survives(link, round).filter(|load| !collides(load * caution.sqrt()))?;
            packer.victims(sender, round, caution).next().is_none().then_some((round, load))
        })
}
