//! Writing a run down, slot by slot.

use std::io::{self, Write};
use std::ops::ControlFlow;

use affectance_model::{Graph, NodeId};
use sim_engine::{Cargo, Observer};

/// An observer that writes a JSON line for each busy slot, such as
/// `{"slot": 7, "sends": [["a", 12], ["b", "token"]]}`. If writing fails, it stops the run.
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

    fn write_line(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> io::Result<()> {
        let output = &mut self.output;
        write!(output, "{{\"slot\": {slot}, \"sends\": [")?;
        for (index, &(node, cargo)) in sends.iter().enumerate() {
            output.write_all(if index == 0 { b"[" } else { b", [" })?;
            self.graph.check(node).map_err(io::Error::other)?;
            serde_json::to_writer(&mut *output, self.graph.name(node))?;
            match cargo {
                Cargo::Packet(number) => write!(output, ", {number}]")?,
                _ => output.write_all(b", \"token\"]")?,
            }
        }
        output.write_all(b"]}\n")
    }
}

impl<W: Write> Observer for TraceWriter<W> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        self.failure = self.write_line(slot, sends).err();
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
