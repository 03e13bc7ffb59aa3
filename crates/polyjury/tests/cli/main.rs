//! polyjury as its users meet it. The first run fetches Z3 and a few npm packages into the cache.

mod accounting;
mod catalogue;
mod changes;
mod check;
mod ci;
mod coverage;
mod effort;
mod errors;
mod eval;
mod explore;
mod export;
mod formats;
mod gate;
mod grouping;
mod hosts;
mod inputs;
mod latitude;
mod libraries;
mod loading;
mod lone_scripts;
mod new_executor;
mod output;
mod planned;
mod ponyfills;
mod programs;
mod reading;
mod reproducers;
mod reuse;
mod specification;
mod subjects;
#[path = "../support/mod.rs"]
mod support;
mod surroundings;
mod survival;
mod wholeness;
mod zones;
