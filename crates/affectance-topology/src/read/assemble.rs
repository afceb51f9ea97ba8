//! From a draft to a network: leaving nodes out, choosing the model, and attaching what is known of losses.

use std::collections::BTreeMap;

use affectance_model::{Direction, Gains, Graph, Link, Links, ModelKind, Network, NodeId, limits};

use super::draft::{Draft, Settled, canonical};
use super::observations::{Quality, summarize};
use super::{Format, Loaded, Notes, ReadOptions, bursts};
use crate::{Error, ModelOptions};

const NOISE_DBM: f64 = -100.0;

/// What a reader makes of a file.
pub(super) enum Parsed {
    Draft(Format, Box<Draft>),
    /// One of our own files.
    Network(Network),
}

impl Draft {
    pub(super) fn parsed_as(self, format: Format) -> Parsed {
        Parsed::Draft(format, Box::new(self))
    }
}

pub(super) fn assemble(
    parsed: Parsed,
    options: &ReadOptions,
    excluded: &[&str],
    notes: &mut Notes,
) -> Result<Loaded, Error> {
    let (format, (mut network, mut assumptions)) = match parsed {
        Parsed::Draft(format, draft) => {
            (format, from_draft(format, *draft, options, excluded, notes)?)
        }
        Parsed::Network(own) => (Format::Json, from_own(own, options, excluded, notes)?),
    };
    if let Some(decibels) = options.model.lock_db {
        network = network.with_lock(decibels)?;
        assumptions += &format!(", radios lock at {decibels} dB");
    }
    if let Some(least) = options.min_pdr.filter(|&least| least != 0.0) {
        if !(0.0..=1.0).contains(&least) || format.is_measured() && !network.has_delivery_ratios() {
            return Err(Error::Options(
                "--min-pdr takes a number from 0 to 1, and needs a column of delivery ratios"
                    .into(),
            ));
        }
        let before = network.graph().link_count();
        network = network.keeping_links(|link| network.delivery_ratio(link) >= least - 1e-9)?;
        notes.add(
            "links below --min-pdr that now only interfere",
            before - network.graph().link_count(),
        );
    }
    Ok(Loaded { network, format, assumptions, notes: Vec::new() })
}

/// The nodes of `graph` but those named.
fn kept_nodes(graph: &Graph, excluded: &[&str], notes: &mut Notes) -> Result<Vec<NodeId>, Error> {
    let mut is_kept = vec![true; graph.node_count()];
    let find = |name: &str| graph.node(name).or_else(|_| graph.node(&canonical(name)));
    for &list in excluded {
        // Only now is it known whether a comma is part of a name.
        let nodes =
            find(list).map(|node| vec![node]).or_else(|_| list.split(',').map(find).collect());
        let nodes: Vec<NodeId> =
            nodes.map_err(|cause| Error::Options(format!("--exclude: {cause}")))?;
        nodes.iter().for_each(|node| is_kept[node.index()] = false);
    }
    let kept: Vec<NodeId> = graph.nodes().filter(|node| is_kept[node.index()]).collect();
    notes.add("nodes excluded", graph.node_count() - kept.len());
    Ok(kept)
}

fn from_own(
    mut network: Network,
    options: &ReadOptions,
    excluded: &[&str],
    notes: &mut Notes,
) -> Result<(Network, String), Error> {
    // It has no rows, so this only refuses a window of time.
    summarize(Vec::new(), false, options, notes)?;
    if !excluded.is_empty() {
        network = network.restricted_to(&kept_nodes(network.graph(), excluded, notes)?)?;
    }
    let restates = |kind: ModelKind| {
        kind == network.kind()
            && ModelOptions { lock_db: None, ..options.model }
                == ModelOptions { kind: Some(kind), ..Default::default() }
    };
    let Some(kind) = options.model.asked_kind().filter(|&kind| !restates(kind)) else {
        let words = format!("its own {} model", network.kind());
        return Ok((network, words));
    };
    let (remodelled, words) = options.model.apply(network.graph().clone(), kind)?;
    let ratios = network.has_delivery_ratios().then(|| network.delivery_ratios());
    Ok((with_transmit_ratio(with_ratios(remodelled, ratios)?, network.transmit_ratio())?, words))
}

/// `network` with this transmit ratio. A link that has no delivery ratio gets that as its whole chance.
fn with_transmit_ratio(network: Network, ratio: f64) -> Result<Network, Error> {
    if ratio == 1.0 {
        return Ok(network);
    }
    let chance = |link: Link| match network.delivery_ratio(link) {
        1.0 => (link, ratio.clamp(0.0, 1.0)),
        own => (link, own),
    };
    Ok(network
        .with_delivery_ratios(network.graph().links().map(chance))?
        .with_transmit_ratio(ratio)?)
}

/// `network` with those of `ratios` that are on its links.
fn with_ratios(
    network: Network,
    ratios: Option<impl Iterator<Item = (Link, f64)>>,
) -> Result<Network, Error> {
    let Some(ratios) = ratios else { return Ok(network) };
    Ok(network.with_delivery_ratios(ratios.filter(|&(link, _)| network.graph().has_link(link)))?)
}

fn from_draft(
    format: Format,
    mut draft: Draft,
    options: &ReadOptions,
    excluded: &[&str],
    notes: &mut Notes,
) -> Result<(Network, String), Error> {
    let (unit_disk, transmit_ratio) = (draft.unit_disk, draft.transmit_ratio);
    let options = &ReadOptions {
        model: unit_disk.map_or(options.model, |medium| medium.completing(options.model)),
        ..*options
    };
    match (options.format, options.model.range) {
        (Some(Format::LatLon), _) if format != Format::LatLon => {
            draft.set_coordinate_system(Some("WGS84"), notes)?
        }
        (None, Some(range)) if format != Format::Cooja => draft.check_units(format, range)?,
        _ => {}
    }
    let by_position = options.model.range.is_some() && !format.is_measured();
    if by_position {
        draft.check_positions(format, notes)?;
    }
    let Settled { mut graph, observations, noise } = draft.settle(options.direction, notes)?;
    // Bursts are found before any node is left out: a burst that only such nodes heard still happened.
    let summary = summarize(observations, format == Format::K7, options, notes)?;
    limits::check("measured pairs", summary.pairs.len() as u64, limits::INTERFERENCE_PAIRS)?;
    let mut renumbered: Option<Vec<Option<NodeId>>> = None;
    if !excluded.is_empty() {
        let (part, numbers) = graph.induced(&kept_nodes(&graph, excluded, notes)?)?;
        (graph, renumbered) = (part, Some(numbers));
    }
    let node = |old: NodeId| renumbered.as_ref().map_or(Some(old), |numbers| numbers[old.index()]);
    let pair = |old: Link| Some(Link::new(node(old.sender())?, node(old.receiver())?));
    let pairs: BTreeMap<Link, Quality> = match renumbered {
        Some(_) => summary
            .pairs
            .iter()
            .filter_map(|(&old, &quality)| Some((pair(old)?, quality)))
            .collect(),
        None => summary.pairs,
    };

    let has_powers = pairs.values().any(|quality| quality.dbm.is_some());
    let has_ratios = pairs.values().any(|quality| quality.ratio.is_some());
    let (network, words) = if has_powers
        && (format.is_measured() || options.model.kind == Some(ModelKind::Gain))
    {
        let noise = noise.into_iter().filter_map(|(old, dbm)| Some((node(old)?, dbm))).collect();
        from_powers(format, graph, &pairs, &noise, options, notes)?
    } else if format.is_measured() {
        from_ratios(format, &graph, &pairs, options)?
    } else {
        if has_powers {
            notes.say("the links' received powers are not used: --model gain uses them");
        }
        let (network, model) = options
            .model
            .apply(graph, if by_position { ModelKind::Sinr } else { ModelKind::Radio })?;
        let direction = if network.graph().direction() == Direction::Directed {
            "directed"
        } else {
            "undirected"
        };
        (network, format!("{direction}, {model}"))
    };

    let ratios = pairs.iter().filter_map(|(&link, quality)| Some((link, quality.ratio?)));
    let mut network = with_ratios(network, has_ratios.then_some(ratios))?;
    if let Some((medium, range)) = unit_disk.zip(options.model.range) {
        network = medium.with_losses(network, range)?;
    }
    network = with_transmit_ratio(network, transmit_ratio.unwrap_or(1.0))?;
    if has_ratios {
        let graph = network.graph();
        let rated = pairs
            .iter()
            .filter(|(link, quality)| quality.ratio.is_some() && graph.has_link(**link));
        notes.add("links with no delivery ratio, taken as 1", graph.link_count() - rated.count());
    }
    if has_powers && summary.bursts.iter().any(|burst| burst[0].time.is_none()) {
        notes.say("some times cannot be read, so a replay uses delivery ratios and not bursts");
    } else if !summary.bursts.is_empty() && network.kind() != ModelKind::Gain {
        notes.say("bursts need the gain model, so a replay uses delivery ratios");
    } else if !summary.bursts.is_empty() {
        let levels = [options.model.beta_db(), options.noise_dbm.unwrap_or(NOISE_DBM)];
        let trace = bursts::trace(network.graph(), &summary.bursts, &pairs, node, levels)?;
        network = network.with_trace(trace)?;
    }
    Ok((network, words))
}

/// The gain network of measured powers, or another model on its links.
fn from_powers(
    format: Format,
    graph: Graph,
    pairs: &BTreeMap<Link, Quality>,
    noise: &BTreeMap<NodeId, f64>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(Network, String), Error> {
    let (beta_db, noise_dbm) = (options.model.beta_db(), options.noise_dbm.unwrap_or(NOISE_DBM));
    let mut gains = Gains::new(beta_db, noise_dbm);
    pairs
        .iter()
        .filter_map(|(&pair, quality)| Some((pair, quality.dbm?)))
        .for_each(|(pair, dbm)| gains.add_received(pair, dbm));
    let unpowered =
        graph.links().filter(|link| pairs.get(link).is_none_or(|quality| quality.dbm.is_none()));
    notes.add("links without a received power dropped", unpowered.count());
    let mut words = format!("beta {beta_db} dB, noise {noise_dbm} dBm");
    if options.noise_dbm.is_none() && !noise.is_empty() {
        noise.iter().for_each(|(&node, &dbm)| gains.set_noise(node, dbm));
        words = format!("beta {beta_db} dB, the file's own noise");
        notes.add(
            "nodes with no noise of their own, taken as -100 dBm",
            graph.node_count() - noise.len(),
        );
    }
    if format.has_losses_in_db() {
        words += &format!(", sent at {} dBm", options.tx_dbm.unwrap_or(0.0));
    }
    let network = Network::gain(graph, gains, Links::Audible)?;
    if options.model.kind_or(ModelKind::Gain) == ModelKind::Gain {
        return Ok((network, format!("gain model, {words}")));
    }
    let (network, model) = ModelOptions { range: None, ..options.model }
        .apply(network.graph().clone(), ModelKind::Radio)?;
    Ok((network, format!("{model} on the links heard at {words}")))
}

/// A directed link for each pair that delivers anything.
fn from_ratios(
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
        let advice = "if each row is a link all the same, give --format edges";
        return Err(Error::Unreadable(format!(
            "no row of this {} has a signal between two nodes: {advice}",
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
