//! The `affectance` command: flags and printing over the `affectance` library.

mod commands;

mod input;
mod output;
mod planning;
mod progress;
mod values;

use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::{
    analyze, convert, export, frame, generate, replay, schedule, simulate, sweep, verify,
};

/// Broadcast in wireless networks under interference.
///
/// Exit code 0 is success, 1 an invalid schedule or frame, and 2 bad input.
#[derive(Parser)]
#[command(name = "affectance", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Any command")]
struct Common {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// The same seed gives the same bytes
    #[arg(long, global = true, default_value_t = affectance::model::DEFAULT_SEED)]
    seed: u64,
}

#[derive(Subcommand)]
enum Command {
    /// Measure a network: its BFS tree, K, M, ranks and h
    Analyze(analyze::Arguments),
    /// Build a verified broadcast schedule or pipeline
    Schedule(schedule::Arguments),
    /// Build a verified frame, over which many sources flood or repair without a token
    Frame(frame::Arguments),
    /// Check a schedule, a frame or a repair plan, and explain why it fails if it does
    Verify(verify::Arguments),
    /// Play a schedule or a frame under delivery ratios, a trace or fading, and name its weak spots
    Replay(replay::Arguments),
    /// Run a protocol under continuous injection, with or without losses
    Simulate(simulate::Arguments),
    /// Write a plan as TSCH cells, as a C header for Contiki-NG, or as a script for TSCH-Sim
    Export(export::Arguments),
    /// Make a connected, seeded network
    Generate(generate::Arguments),
    /// Turn any readable file into our JSON, GraphML or DOT
    Convert(convert::Arguments),
    /// Run every combination in a TOML file; run it again to resume
    Sweep(sweep::Arguments),
    /// Write the tables of a sweep whose shards have all finished
    Merge(sweep::MergeArguments),
    /// Run the paper's simulations, draw its figures, and test its claims
    Reproduce(sweep::ReproduceArguments),
}

fn main() -> ExitCode {
    // Decibels are often negative, and a negative rate deserves its own message.
    let parser = Cli::command().mut_subcommands(|command| command.allow_negative_numbers(true));
    let Cli { command, common } =
        Cli::from_arg_matches(&parser.get_matches()).unwrap_or_else(|error| error.exit());
    let mut exit_code = ExitCode::SUCCESS;
    let outcome = match command {
        Command::Analyze(arguments) => analyze::run(&arguments, common),
        Command::Schedule(arguments) => schedule::run(&arguments, common),
        Command::Frame(arguments) => frame::run(&arguments, common),
        Command::Verify(arguments) => verify::run(&arguments, common, &mut exit_code),
        Command::Replay(arguments) => replay::run(&arguments, common),
        Command::Simulate(arguments) => simulate::run(&arguments, common),
        Command::Export(arguments) => export::run(&arguments, common, &mut exit_code),
        Command::Generate(arguments) => generate::run(&arguments, common),
        Command::Convert(arguments) => convert::run(&arguments, common),
        Command::Sweep(arguments) => sweep::run(&arguments, common),
        Command::Merge(arguments) => sweep::merge(&arguments, common),
        Command::Reproduce(arguments) => sweep::reproduce(&arguments, common),
    };
    match outcome {
        Err(error) if !output::is_closed_pipe(&error) => {
            output::remark(&format!("error: {error}"));
            ExitCode::from(2)
        }
        _ => exit_code,
    }
}
