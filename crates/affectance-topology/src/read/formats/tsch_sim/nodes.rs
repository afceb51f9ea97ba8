//! The nodes of a TSCH-Sim configuration, and where they stand.

use std::collections::HashMap;
use std::f64::consts::TAU;

use affectance_model::NodeId;
use affectance_model::limits::check;
use serde_json::Value;

use super::models::Settings;
use crate::Error;
use crate::read::Notes;
use crate::read::draft::Draft;
use crate::read::place::Place;
use crate::read::syntax::json::{name, plain};
use crate::read::values::canonical;

/// A count is a few bytes, and the simulator's ids have 16 bits.
const MOST_NODES: u64 = 1 << 16;

pub(super) fn items<'a>(object: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    object[key].as_array().into_iter().flatten()
}

/// The node types that the simulator does not pass over.
pub(super) fn types(file: &Value) -> impl Iterator<Item = &Value> {
    items(file, "NODE_TYPES").filter(|kind| {
        kind["NAME"].as_str().is_some_and(|name| !name.is_empty()) && !kind["COUNT"].is_null()
    })
}

#[derive(Default)]
pub(super) struct Nodes<'a> {
    by_id: HashMap<String, NodeId>,
    by_type: HashMap<&'a str, Vec<NodeId>>,
    /// By node: its type, and its place in a layout.
    kinds: Vec<(&'a Value, usize)>,
    positions: Vec<&'a Value>,
}

impl<'a> Nodes<'a> {
    pub(super) fn read(
        file: &'a Value,
        draft: &mut Draft,
        notes: &mut Notes,
    ) -> Result<Self, Error> {
        let positions =
            types(file).chain([file]).flat_map(|owner| items(owner, "POSITIONS")).collect();
        let (mut nodes, mut next) = (Self { positions, ..Self::default() }, 1.0);
        for kind in types(file) {
            let own = Settings { file: &Value::Null, kind };
            let (first, count) =
                (own.number("START_ID", next)?, own.number("COUNT", 0.0)?.ceil().max(0.0));
            nodes.add_run(kind, first as i64, count as u64, draft)?;
            next = if count > 0.0 { first + count } else { next };
        }
        notes.add(
            "node types without a NAME or a COUNT dropped",
            items(file, "NODE_TYPES").count() - types(file).count(),
        );
        // A list that was saved by itself has no types, and names its own nodes.
        if nodes.kinds.is_empty() && file.get("POSITIONING_NUM_NODES").is_none() {
            let ends =
                items(file, "CONNECTIONS").flat_map(|link| [&link["FROM_ID"], &link["TO_ID"]]);
            for id in items(file, "POSITIONS")
                .map(|position| &position["ID"])
                .chain(ends)
                .filter_map(name)
            {
                nodes.add(&Value::Null, &id, draft)?;
            }
        }
        if nodes.kinds.is_empty() {
            let count =
                Settings { file, kind: &Value::Null }.number("POSITIONING_NUM_NODES", 7.0)?;
            nodes.add_run(&Value::Null, 1, count as u64, draft)?;
        }
        Ok(nodes)
    }

    fn add_run(
        &mut self,
        kind: &'a Value,
        first: i64,
        count: u64,
        draft: &mut Draft,
    ) -> Result<(), Error> {
        check(
            "nodes of a TSCH-Sim configuration",
            count.saturating_add(self.kinds.len() as u64),
            MOST_NODES,
        )?;
        for id in (0..count as i64).map(|step| first.saturating_add(step)) {
            if !self.add(kind, &id.to_string(), draft)? {
                return Err(Error::Unreadable(format!("two node types have the id {id}")));
            }
        }
        Ok(())
    }

    /// Says whether the node is new.
    fn add(&mut self, kind: &'a Value, id: &str, draft: &mut Draft) -> Result<bool, Error> {
        let node = draft.node(id)?;
        let is_new = self.by_id.insert(canonical(id).into_owned(), node).is_none();
        if is_new {
            self.kinds
                .push((kind, id.parse::<usize>().map_or(node.index(), |id| id.saturating_sub(1))));
            self.by_type.entry(kind["NAME"].as_str().unwrap_or("node")).or_default().push(node);
        }
        Ok(is_new)
    }

    pub(super) fn all(&self) -> Vec<NodeId> {
        (0..self.kinds.len()).map(NodeId::new).collect()
    }

    pub(super) fn with_id(&self, id: &Value) -> Option<NodeId> {
        self.by_id.get(&*canonical(&name(id)?)).copied()
    }

    pub(super) fn of_type(&self, name: Option<&Value>) -> &[NodeId] {
        name.and_then(|name| self.by_type.get(name.as_str()?)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn type_of(&self, node: NodeId) -> &'a Value {
        self.kinds[node.index()].0
    }

    /// Whether the file lists positions.
    pub(super) fn are_placed(&self) -> bool {
        !self.positions.is_empty()
    }

    /// Puts each node at its listed position, which is the origin if it has none, or else in the file's layout.
    pub(super) fn places(&self, file: &Value, draft: &mut Draft) -> Result<Vec<Place>, Error> {
        let mut pairs =
            if self.are_placed() { vec![[0.0; 2]; self.kinds.len()] } else { self.layout(file)? };
        for position in &self.positions {
            let Some(node) = self.with_id(&position["ID"]) else { continue };
            for (axis, key) in ["X", "Y"].into_iter().enumerate() {
                let Some(given) = position.get(key).map(plain) else { continue };
                let refusal = || {
                    Error::Unreadable(format!(
                        "{key} of node {} is {given}, which is not a number",
                        position["ID"]
                    ))
                };
                pairs[node.index()][axis] = given.number().ok_or_else(refusal)?;
            }
        }
        let places: Vec<Place> =
            pairs.into_iter().map(|pair| Place { pair, height: None, geographic: false }).collect();
        self.all().into_iter().zip(&places).for_each(|(node, &place)| draft.place(node, place));
        Ok(places)
    }

    fn layout(&self, file: &Value) -> Result<Vec<[f64; 2]>, Error> {
        let settings = Settings { file, kind: &Value::Null };
        // Neighbours stand at the distance that gives this delivery ratio.
        let (medium, quality) =
            (settings.logistic()?, settings.number("POSITIONING_LINK_QUALITY", 0.9)?);
        let dbm = libm::log(quality / (1.0 - quality)) + medium.inflection_dbm;
        let spare = settings.sensitivity_dbm()? - dbm - settings.sent_dbm()?;
        let reach = if dbm > settings.sensitivity_dbm()? {
            libm::pow(10.0, spare / (10.0 * medium.exponent))
        } else {
            1.0
        };
        let (step, count) = (reach * medium.range, self.kinds.len());
        let row = (count as f64).sqrt().ceil() as usize;
        let point = |&(_, place): &(&Value, usize)| match file["POSITIONING_LAYOUT"]
            .as_str()
            .unwrap_or("Star")
        {
            "Star" if place == 0 => Ok([step, step]),
            "Star" => {
                let angle = TAU * place as f64 / (count.max(2) - 1) as f64;
                Ok([step * (1.0 + libm::cos(angle)), step * (1.0 + libm::sin(angle))])
            }
            "Line" => Ok([step * place as f64, 0.0]),
            "Grid" => Ok([step * (place % row) as f64, step * (place / row) as f64]),
            other => Err(Error::Unreadable(format!(
                "TSCH-Sim draws the POSITIONING_LAYOUT {other:?} anew in each run: read the positions.json that a run saves"
            ))),
        };
        self.kinds.iter().map(point).collect()
    }
}
