//! From what is known of each pair to links and a model.

use std::collections::BTreeMap;

use affectance_model::{Direction, Gains, Graph, Link, Links, ModelKind, Network, NodeId};

use super::observations::Quality;
use super::{Format, Notes, ReadOptions};
use crate::{Error, ModelOptions};

/// Where a simulator has no noise, ours leaves the weakest link this much to spare.
const SPARE_DB: f64 = 3.0;

/// What a file says of the noise.
pub(super) enum Noise {
    /// That of some nodes, or of none.
    Own(BTreeMap<NodeId, f64>),
    /// It defeats no link.
    BelowAll,
}

/// The gain network of measured powers, or another model on its links.
pub(super) fn from_powers(
    format: Format,
    graph: Graph,
    pairs: &BTreeMap<Link, Quality>,
    noise: &Noise,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(Network, String), Error> {
    let (beta_db, mut noise_dbm) = (options.model.beta_db(), options.assumed_noise_dbm());
    if let (Noise::BelowAll, None) = (noise, options.noise_dbm) {
        let links = pairs.values().filter(|quality| quality.ratio != Some(0.0));
        let room = links.filter_map(|quality| Some((quality.dbm? - beta_db - SPARE_DB).floor()));
        noise_dbm = room.fold(noise_dbm, f64::min);
    }
    let mut gains = Gains::new(beta_db, noise_dbm);
    pairs
        .iter()
        .filter_map(|(&pair, quality)| Some((pair, quality.dbm?)))
        .for_each(|(pair, dbm)| gains.add_received(pair, dbm));
    let unpowered =
        graph.links().filter(|link| pairs.get(link).is_none_or(|quality| quality.dbm.is_none()));
    notes.add("links without a received power dropped", unpowered.count());
    let mut words = format!("beta {beta_db} dB, noise {noise_dbm} dBm");
    let mut is_assumed = options.noise_dbm.is_none();
    if format == Format::Snr {
        is_assumed = options.model.beta_db.is_none();
    } else if let Noise::Own(noise) = noise
        && is_assumed
        && !noise.is_empty()
    {
        is_assumed = false;
        noise.iter().for_each(|(&node, &dbm)| gains.set_noise(node, dbm));
        words = format!("beta {beta_db} dB, the file's own noise");
        notes.add(
            "nodes with no noise of their own, taken as -100 dBm",
            graph.node_count() - noise.len(),
        );
    }
    if format.has_losses_in_db() {
        words += &format!(", sent at {} dBm", options.sent_dbm());
    }
    let network = Network::gain(graph, gains, Links::Audible)?;
    if is_assumed {
        warn_of_drowned(format, network.graph(), pairs, options, notes);
    }
    if options.model.kind_or(ModelKind::Gain) == ModelKind::Gain {
        return Ok((network, format!("gain model, {words}")));
    }
    let (network, model) = ModelOptions { range: None, ..options.model }
        .apply(network.graph().clone(), ModelKind::Radio)?;
    Ok((network, format!("{model} on the links heard at {words}")))
}

/// A directed link for each pair that delivers anything.
pub(super) fn from_ratios(
    format: Format,
    graph: &Graph,
    pairs: &BTreeMap<Link, Quality>,
    options: &ReadOptions,
) -> Result<(Network, String), Error> {
    let links: Vec<Link> = pairs
        .iter()
        .filter(|(_, quality)| quality.ratio > Some(0.0))
        .map(|(&pair, _)| pair)
        .collect();
    if links.is_empty() {
        return Err(Error::Unreadable(format!(
            "this {} has no signal between any two nodes",
            format.description()
        )));
    }
    let graph = graph.with_links(Direction::Directed, &links)?;
    let (network, model) =
        ModelOptions { range: None, ..options.model }.apply(graph, ModelKind::Radio)?;
    let direction = match options.direction {
        Some(Direction::Undirected) => "a row stands in for a missing reverse",
        _ => "each row is one direction (see --undirected)",
    };
    Ok((network, format!("{model}, {direction}")))
}

/// Says how many pairs were heard, and yet are no links of `graph` under a noise or a beta that was only assumed.
fn warn_of_drowned(
    format: Format,
    graph: &Graph,
    pairs: &BTreeMap<Link, Quality>,
    options: &ReadOptions,
    notes: &mut Notes,
) {
    let drowned = pairs
        .iter()
        .filter(|&(&pair, quality)| !graph.has_link(pair) && quality.ratio != Some(0.0));
    // A path loss can be worked out for any pair, but a power is only measured on a packet that arrived.
    let (heard, computed): (Vec<&Quality>, Vec<&Quality>) = drowned
        .map(|(_, quality)| quality)
        .filter(|quality| quality.dbm.is_some())
        .partition(|quality| !format.has_losses_in_db() || quality.ratio.is_some());
    notes.add("pairs that are too weak for the assumed --noise-dbm only interfere", computed.len());
    let Some(weakest) = heard.iter().filter_map(|quality| quality.dbm).reduce(f64::min) else {
        return;
    };
    let (count, beta_db, noise_dbm) =
        (heard.len(), options.model.beta_db(), options.assumed_noise_dbm());
    let whole_below = |decibels: f64| (decibels - 0.5).floor();
    notes.warn(match format {
        Format::Snr => format!(
            "links whose SNR is not above the assumed beta of {beta_db} dB only interfere: {count}. --beta-db {} keeps them all",
            whole_below(weakest - noise_dbm)
        ),
        _ => format!(
            "links that are too weak for the assumed noise of {noise_dbm} dBm only interfere: {count}. --noise-dbm {} keeps them all",
            whole_below(weakest - beta_db)
        ),
    });
}
