//! Several protocols on the same injections.

use sim_engine::{Adversary, Observer, Recorded, View};

use crate::{Error, Outcome, OwnProtocol, Protocol, Rate, Result, Simulation, System};

impl System {
    /// Runs `simulation` under each of `protocols`, on the same injections and the same losses. Random
    /// injections are drawn in the run of the first, so a rate of 1/delta and a policy follow that one's delta
    /// and holder.
    ///
    /// # Errors
    /// As for [`simulate`](Self::simulate) and [`Simulation::check_protocols`].
    pub fn compare(&self, simulation: &Simulation, protocols: &[Protocol]) -> Result<Vec<Outcome>> {
        self.compare_with(simulation, protocols, &[])
    }

    /// [`compare`](Self::compare), with protocols of your `own` after the others.
    ///
    /// # Errors
    /// As for [`compare`](Self::compare), or two protocols of one name.
    pub fn compare_with(
        &self,
        simulation: &Simulation,
        protocols: &[Protocol],
        own: &[OwnProtocol],
    ) -> Result<Vec<Outcome>> {
        let runs = simulation.under_each(protocols, own, self.method)?;
        self.compare_observed(&runs, &mut vec![(); runs.len()])
    }

    /// Makes the `runs` of a comparison, each with one of `observers`.
    pub(crate) fn compare_observed(
        &self,
        runs: &[Simulation],
        observers: &mut [impl Observer],
    ) -> Result<Vec<Outcome>> {
        let first = &runs[0];
        if !first.is_random() || runs.len() == 1 {
            return runs
                .iter()
                .zip(observers)
                .map(|(run, observer)| self.simulate(run, observer))
                .collect();
        }
        let (mut injector, mut drawn) = (self.injector(first)?, Vec::new());
        let mut recording = |view: &View<'_>| {
            injector.inject(view).inspect(|&source| drawn.push((view.slot(), source)))
        };
        let report = self.run_against(first, &mut recording, &mut observers[0])?;
        let mut outcomes = vec![Outcome::new(self, first, report)?];
        let delay = self.timetable_of(first.runs())?.parameters().pipeline_delay();
        let (rate, recorded) = (Rate::Fixed(first.rate.probability(delay)?), Recorded::new(drawn)?);
        for (run, observer) in runs.iter().zip(observers).skip(1) {
            let next = Simulation { rate, ..run.clone() };
            let report = self.run_against(&next, &mut recorded.clone(), observer)?;
            outcomes.push(Outcome::new(self, &next, report)?);
        }
        Ok(outcomes)
    }
}

impl Simulation {
    /// This simulation once for each protocol, checked.
    pub(crate) fn under_each(
        &self,
        protocols: &[Protocol],
        own: &[OwnProtocol],
        method: crate::Method,
    ) -> Result<Vec<Self>> {
        let refused = |reason: &str| Err(Error::Options(reason.into()));
        if self.own.is_some() {
            return refused(
                "a comparison takes protocols of your own through `System::compare_with`",
            );
        }
        self.check_settings(protocols)?;
        let built_in = protocols.iter().map(|&protocol| Self {
            protocol,
            mpl: self.mpl.filter(|_| protocol == Protocol::Mpl),
            ..self.clone()
        });
        let own = own.iter().map(|own| Self { own: Some(own.clone()), mpl: None, ..self.clone() });
        let runs: Vec<Self> = built_in.chain(own).collect();
        let names: std::collections::BTreeSet<String> =
            runs.iter().map(Self::protocol_name).collect();
        if runs.is_empty() || names.len() < runs.len() {
            return refused("--protocol takes one or more protocols, each once");
        } else if runs.len() > 1 && self.engine == crate::Engine::Round {
            return refused(
                "several protocols share injections slot by slot, so they need --engine slot",
            );
        }
        runs.iter().try_for_each(|run| run.check(method))?;
        Ok(runs)
    }
}
