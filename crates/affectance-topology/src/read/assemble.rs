//! From a draft to a network: leaving nodes out, choosing the model, and attaching what is known of losses.

use std::collections::{BTreeMap, BTreeSet};

use affectance_model::{Direction, Graph, Link, ModelKind, Network, NodeId, limits};

use super::draft::{Draft, Parsed, Settled};
use super::measurements::{Noise, from_powers, from_ratios};
use super::media::{Medium, UnitDisk};
use super::observations::{Quality, summarize};
use super::values::canonical;
use super::{Format, Loaded, Notes, ReadOptions, bursts};
use crate::{Error, ModelOptions};

pub(super) fn assemble(
    parsed: Parsed,
    options: &ReadOptions,
    excluded: &[&str],
    notes: &mut Notes,
) -> Result<Loaded, Error> {
    let mut loaded = match parsed {
        Parsed::Draft(format, draft) => from_draft(format, *draft, options, excluded, notes)?,
        Parsed::Network(own) => Loaded::new(Format::Json, from_own(own, options, excluded, notes)?),
    };
    let (mut network, words) = options.model.with_radio(loaded.network)?;
    let format = loaded.format;
    loaded.assumptions += &words;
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
    Ok(Loaded { network, ..loaded })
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
            && ModelOptions { lock_db: None, capture_db: None, ..options.model }
                == ModelOptions { kind: Some(kind), ..Default::default() }
    };
    let Some(kind) = options.model.asked_kind().filter(|&kind| !restates(kind)) else {
        let words = format!("its own {} model", network.kind());
        return Ok((network, words));
    };
    let (remodelled, words) = options.model.apply(network.graph().clone(), kind)?;
    let remodelled = remodelled.with_barred(network.barred().iter().copied())?;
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
) -> Result<Loaded, Error> {
    let (medium, transmit_ratio, given) = (draft.medium, draft.transmit_ratio, options.model);
    let mut unit_disk = if let Some(Medium::UnitDisk(disk)) = medium { Some(disk) } else { None };
    let completed = |disk: Option<UnitDisk>| ReadOptions {
        model: disk.map_or(given, |disk| disk.completing(given)),
        ..*options
    };
    let options = &completed(unit_disk);
    let is_measured = format.is_measured() || matches!(medium, Some(Medium::Powers));
    match (options.format, options.model.range) {
        (Some(Format::LatLon), _) if format != Format::LatLon => {
            draft.set_coordinate_system(Some("WGS84"), notes)?
        }
        (None, Some(range)) if format != Format::Cooja => draft.check_units(format, range)?,
        _ => {}
    }
    let by_position = options.model.range.is_some() && !is_measured;
    if by_position {
        draft.check_positions(format, notes)?;
    }
    let Settled { mut graph, observations, noise, barred, subnets } =
        draft.settle(options, notes)?;
    // Ranges that the user gives mean what they mean in the disk model.
    if given.range.is_none() && given.interference_range.is_none() {
        unit_disk = unit_disk.map(|disk| disk.without_outer_edge(&graph)).transpose()?;
    }
    let options = &completed(unit_disk);
    // Bursts are found before any node is left out: a burst that only such nodes heard still happened.
    let summary = summarize(observations, format == Format::K7, options, notes)?;
    limits::check("measured pairs", summary.pairs.len() as u64, limits::INTERFERENCE_PAIRS)?;
    let mut renumbered: Option<Vec<Option<NodeId>>> = None;
    if !excluded.is_empty() || !subnets.is_empty() {
        let (mut kept, subnets) =
            (kept_nodes(&graph, excluded, notes)?, BTreeSet::from_iter(subnets));
        kept.retain(|node| !subnets.contains(node));
        let (part, numbers) = graph.induced(&kept)?;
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
    let (network, words) =
        if has_powers && (is_measured || options.model.kind == Some(ModelKind::Gain)) {
            let own = noise.into_iter().filter_map(|(old, dbm)| Some((node(old)?, dbm))).collect();
            let noise = if medium.is_some() { Noise::BelowAll } else { Noise::Own(own) };
            from_powers(format, graph, &pairs, &noise, options, notes)?
        } else if is_measured {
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
    if let Some((disk, range)) = unit_disk.zip(options.model.range) {
        network = UnitDisk { range, ..disk }.with_losses(network)?;
    }
    network = network.with_barred(barred.into_iter().filter_map(node))?;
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
        let levels = [options.model.beta_db(), options.assumed_noise_dbm()];
        let trace = bursts::trace(network.graph(), &summary.bursts, &pairs, node, levels)?;
        network = network.with_trace(trace)?;
    }
    // In a table of measurements, a row stands in only for a reverse that has none.
    let is_refuted = |&(&pair, quality): &(&Link, &Quality)| {
        is_measured && quality.dbm.or(quality.ratio).is_some() && !network.graph().has_link(pair)
    };
    let refuted = pairs.iter().filter(is_refuted).map(|(&pair, _)| pair);
    let refuted = refuted.filter(|pair| network.graph().has_link(pair.reversed())).collect();
    let may_mirror = options.direction != Some(Direction::Undirected) && !by_position;
    Ok(Loaded { refuted: may_mirror.then_some(refuted), ..Loaded::new(format, (network, words)) })
}
