//! Writing a run down, slot by slot.

use std::io::{self, Write};
use std::ops::ControlFlow;

use affectance_model::{Graph, NodeId};
use affectance_topology::Time;
use sim_engine::{BusySlot, Cargo, Observer};

/// An observer that writes a JSON line for each busy slot, such as
/// `{"slot": 7, "sends": [["a", 12], ["b", "token"]]}`. Where receptions are not known in advance, a line also
/// has the links that were `heard`, and under a trace its `channel` and `time`. If writing fails, it stops the
/// run.
#[derive(Debug)]
pub struct TraceWriter<W> {
    graph: Graph,
    output: W,
    failure: Option<io::Error>,
}

impl<W: Write> TraceWriter<W> {
    /// A writer for a run on a network of `graph`.
    pub fn new(graph: &Graph, output: W) -> Self {
        Self { graph: graph.clone(), output, failure: None }
    }

    /// Gives the output back.
    ///
    /// # Errors
    /// The failure that stopped the run, if there was one.
    pub fn finish(self) -> io::Result<W> {
        self.failure.map_or(Ok(self.output), Err)
    }

    fn write_name(&mut self, node: NodeId) -> io::Result<()> {
        self.graph.check(node).map_err(io::Error::other)?;
        Ok(serde_json::to_writer(&mut self.output, self.graph.name(node))?)
    }

    /// Writes `key` with a list of pairs. Each has a node's name, and then what `second` writes.
    fn write_pairs<T>(
        &mut self,
        key: &str,
        pairs: impl Iterator<Item = (NodeId, T)>,
        second: impl Fn(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        write!(self.output, ", \"{key}\": [")?;
        for (index, (node, other)) in pairs.enumerate() {
            self.output.write_all(if index == 0 { b"[" } else { b", [" })?;
            self.write_name(node)?;
            self.output.write_all(b", ")?;
            second(self, other)?;
            self.output.write_all(b"]")?;
        }
        self.output.write_all(b"]")
    }

    fn write_cargo(&mut self, cargo: Cargo) -> io::Result<()> {
        match cargo.packets() {
            [] if cargo == Cargo::Token => self.output.write_all(b"\"token\""),
            [] => self.output.write_all(b"\"summary\""),
            [number] => write!(self.output, "{number}"),
            several => write!(self.output, "{several:?}"),
        }
    }

    fn write_line(
        &mut self,
        slot: u64,
        sends: &[(NodeId, Cargo)],
        played: Option<&BusySlot<'_>>,
    ) -> io::Result<()> {
        write!(self.output, "{{\"slot\": {slot}")?;
        if let Some((channel, seconds)) =
            played.and_then(|played| played.channel().zip(played.time()))
        {
            // Rounded down, so that it falls on the same side of each burst as the slot does.
            let time = Time::from_seconds((seconds * 1e3).floor() / 1e3);
            write!(self.output, ", \"channel\": {channel}, \"time\": \"{time}\"")?;
        }
        self.write_pairs("sends", sends.iter().copied(), Self::write_cargo)?;
        if let Some(played) = played {
            let links = played.heard().iter().map(|link| (link.sender(), link.receiver()));
            self.write_pairs("heard", links, Self::write_name)?;
        }
        self.output.write_all(b"}\n")
    }

    fn note(&mut self, written: io::Result<()>) -> ControlFlow<()> {
        self.failure = written.err();
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl<W: Write> Observer for TraceWriter<W> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        let written = self.write_line(slot, sends, None);
        self.note(written)
    }

    fn played(&mut self, slot: &BusySlot<'_>) -> ControlFlow<()> {
        let written = self.write_line(slot.slot(), slot.sends(), Some(slot));
        self.note(written)
    }
}
