//! A minimum cut by Dinic's algorithm, on real capacities and without recursion.
//!
//! Each augmentation subtracts its bottleneck from itself, which gives exactly 0. So the usual
//! bounds on phases and paths hold in floating point, and no tolerance is needed.

use affectance_model::Rows;

const UNREACHED: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub(super) struct Arc {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) capacity: f64,
}

/// One direction of an arc. Arc i has the residuals 2i and 2i + 1, so `^ 1` gives the reverse.
#[derive(Debug, Clone, Copy)]
struct Residual {
    to: u32,
    capacity: f64,
}

#[derive(Debug, Default)]
pub(super) struct MinCut {
    /// What the source can still send to a node, or if negative, what the node can send to the sink.
    supply: Vec<f64>,
    /// The residuals out of each node, and how many of them this phase has found blocked.
    exits: Rows<u32>,
    next: Vec<usize>,
    residuals: Vec<Residual>,
    level: Vec<u32>,
    queue: Vec<u32>,
    path: Vec<usize>,
}

impl MinCut {
    /// Finds the smallest set that has the most supply, less the capacity of the arcs leaving it.
    pub(super) fn solve(
        &mut self,
        size: usize,
        supplies: impl Iterator<Item = (u32, f64)>,
        arcs: &[Arc],
    ) {
        self.supply.clear();
        self.supply.resize(size, 0.0);
        supplies.for_each(|(node, supply)| self.supply[node as usize] = supply);
        self.lay_out(size, arcs);
        while self.label() {
            self.next.clear();
            self.next.resize(size, 0);
            for origin in 0..size {
                self.drain(origin);
            }
        }
    }

    pub(super) fn is_on_source_side(&self, node: u32) -> bool {
        self.level[node as usize] != UNREACHED
    }

    fn lay_out(&mut self, size: usize, arcs: &[Arc]) {
        self.residuals.clear();
        self.residuals.extend(arcs.iter().flat_map(|arc| {
            [
                Residual { to: arc.to, capacity: arc.capacity },
                Residual { to: arc.from, capacity: 0.0 },
            ]
        }));
        let tails = arcs.iter().flat_map(|arc| [arc.from as usize, arc.to as usize]);
        self.exits.regroup(size, tails.zip(0..));
    }

    /// Labels nodes by their distance from the supplies, and says whether a demand is in reach.
    fn label(&mut self) -> bool {
        self.level.clear();
        self.level
            .extend(self.supply.iter().map(|&supply| if supply > 0.0 { 0 } else { UNREACHED }));
        self.queue.clear();
        self.queue
            .extend((0..).zip(&self.level).filter(|&(_, level)| *level == 0).map(|(node, _)| node));
        let (mut done, mut found) = (0, false);
        while let Some(node) = self.queue.get(done).map(|&node| node as usize) {
            done += 1;
            found |= self.supply[node] < 0.0;
            for &exit in self.exits.row(node) {
                let residual = self.residuals[exit as usize];
                if residual.capacity > 0.0 && self.level[residual.to as usize] == UNREACHED {
                    self.level[residual.to as usize] = self.level[node] + 1;
                    self.queue.push(residual.to);
                }
            }
        }
        found
    }

    /// Sends the supply of `origin` up the levels until it is used up or blocked.
    fn drain(&mut self, origin: usize) {
        self.path.clear();
        while self.supply[origin] > 0.0 {
            let node = self.path.last().map_or(origin, |&arc| self.residuals[arc].to as usize);
            if self.supply[node] < 0.0 {
                self.augment(origin, node);
            } else if let Some(&exit) = self.exits.row(node).get(self.next[node]) {
                let residual = self.residuals[exit as usize];
                if residual.capacity > 0.0
                    && self.level[residual.to as usize] == self.level[node] + 1
                {
                    self.path.push(exit as usize);
                } else {
                    self.next[node] += 1;
                }
            } else if let Some(arc) = self.path.pop() {
                self.next[self.residuals[arc ^ 1].to as usize] += 1;
            } else {
                return;
            }
        }
    }

    fn augment(&mut self, origin: usize, end: usize) {
        let at_ends = self.supply[origin].min(-self.supply[end]);
        let flow =
            self.path.iter().map(|&arc| self.residuals[arc].capacity).fold(at_ends, f64::min);
        self.supply[origin] -= flow;
        self.supply[end] += flow;
        for &arc in &self.path {
            self.residuals[arc].capacity -= flow;
            self.residuals[arc ^ 1].capacity += flow;
        }
        let intact =
            self.path.iter().take_while(|&&arc| self.residuals[arc].capacity > 0.0).count();
        self.path.truncate(intact);
    }
}

#[cfg(test)]
mod tests {
    use affectance_testkit::prove;
    use petgraph::graph::{DiGraph, NodeIndex};
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_cut_equals_petgraphs_maximum_flow() {
        let cases = (vec(-20..20_i32, 30), vec((0..30_u32, 0..30_u32, 1..12_u32), 0..120));
        prove(cases, &["arcs are cut"], |(supplies, listed), seen| {
            let arcs: Vec<Arc> = listed
                .iter()
                .filter(|(from, to, _)| from != to)
                .map(|&(from, to, capacity)| Arc { from, to, capacity: capacity.into() })
                .collect();
            let mut cut = MinCut::default();
            cut.solve(30, (0..).zip(supplies.iter().map(|&supply| f64::from(supply))), &arcs);

            let (source, sink) = (30, 31);
            let mut edges: Vec<(u32, u32, u32)> =
                arcs.iter().map(|arc| (arc.from, arc.to, arc.capacity as u32)).collect();
            for (node, &supply) in (0..).zip(&supplies) {
                edges.extend([
                    (source, node, supply.max(0) as u32),
                    (node, sink, (-supply).max(0) as u32),
                ]);
            }
            let inside = |node: u32| node == source || node != sink && cut.is_on_source_side(node);
            let crossing = edges.iter().filter(|&&(from, to, _)| inside(from) && !inside(to));
            seen.note(
                "arcs are cut",
                crossing.clone().any(|&(from, to, _)| from != source && to != sink),
            );
            let graph = DiGraph::<(), u32>::from_edges(&edges);
            let (flow, _) = petgraph::algo::dinics(&graph, NodeIndex::new(30), NodeIndex::new(31));
            prop_assert_eq!(crossing.map(|&(_, _, capacity)| capacity).sum::<u32>(), flow);
            Ok(())
        });
    }
}
