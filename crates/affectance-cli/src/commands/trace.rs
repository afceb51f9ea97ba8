//! The observer of `simulate`: a progress bar, and the trace if one is asked for.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use affectance_model::{Graph, NodeId};
use indicatif::ProgressBar;
use sim_engine::{Cargo, Observer, Report};

use crate::error::{Error, Result};
use crate::output::Sink;
use crate::progress;

pub struct Watcher<'a> {
    graph: &'a Graph,
    bar: ProgressBar,
    trace: Option<(Sink, &'a Path)>,
    failure: Option<Error>,
}

impl<'a> Watcher<'a> {
    pub fn new(graph: &'a Graph, slots: u64, trace: Option<&'a Path>) -> Result<Self> {
        let trace = trace.map(|path| Sink::create(path).map(|sink| (sink, path))).transpose()?;
        Ok(Self { graph, bar: progress::bar("simulating", slots), trace, failure: None })
    }

    /// Puts the trace in place if the run succeeded.
    pub fn finish(self, outcome: Result<Report>) -> Result<Report> {
        let report = self.failure.map_or(outcome, Err)?;
        self.trace.map_or(Ok(()), |(sink, _)| sink.commit())?;
        Ok(report)
    }
}

fn write_line(
    output: &mut dyn io::Write,
    graph: &Graph,
    slot: u64,
    sends: &[(NodeId, Cargo)],
) -> io::Result<()> {
    write!(output, "{{\"slot\": {slot}, \"sends\": [")?;
    for (index, &(node, cargo)) in sends.iter().enumerate() {
        output.write_all(if index == 0 { b"[" } else { b", [" })?;
        serde_json::to_writer(&mut *output, graph.name(node))?;
        match cargo {
            Cargo::Packet(number) => write!(output, ", {number}]")?,
            _ => output.write_all(b", \"token\"]")?,
        }
    }
    output.write_all(b"]}\n")
}

impl Observer for Watcher<'_> {
    fn busy_slot(&mut self, slot: u64, sends: &[(NodeId, Cargo)]) -> ControlFlow<()> {
        if let Some((sink, path)) = &mut self.trace {
            self.failure =
                write_line(sink.writer(), self.graph, slot, sends).err().map(Error::file(path));
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&mut self, slot: u64) {
        self.bar.set_position(slot);
    }
}
