//! polyjury as its users meet it. The first run fetches Z3 and a few npm packages into the cache.

mod accounting;
mod check;
mod ci;
mod coverage;
mod errors;
mod export;
mod formats;
mod gate;
mod inputs;
mod latitude;
mod libraries;
mod output;
mod programs;
mod reproducers;
#[path = "../support/mod.rs"]
mod support;
mod surroundings;
mod survival;
