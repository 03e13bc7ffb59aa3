//! Finds out who has a built-in, and calls in spare engines where that is too few to settle anything.

use std::collections::BTreeSet;

use anyhow::Result;
use polyjury_report::Implementation;
use polyjury_verdict::{Member, Role};

use super::Pipeline;
use super::lab::Sessions;
use crate::panel::{describe_engine, engine_label};

/// Two families that agree outvote a subject.
const ENOUGH_OTHERS: usize = 2;

pub struct Voters {
    /// For each member.
    pub has_builtin: Vec<bool>,
    pub spares: Vec<Implementation>,
}

impl Voters {
    pub fn gather(pipeline: &Pipeline<'_>, builtin: &str, sessions: &mut Sessions) -> Result<Voters> {
        let has_builtin =
            (0..sessions.members.len()).map(|member| sessions.has_builtin(member)).collect::<Result<_>>()?;
        let mut voters = Voters { has_builtin, spares: Vec::new() };
        let mut spares = pipeline.spares.engines(builtin);
        while pipeline.panel.has_subjects()
            && voters.are_too_few(&sessions.members)
            && let Some(engine) = spares.next()
        {
            let member = pipeline.panel.spare_member(engine);
            let spare = Implementation { spare: true, ..describe_engine(engine, member.name.clone()) };
            if !sessions.labels.contains(&engine_label(engine)) && sessions.add_spare(member, engine)? {
                voters.has_builtin.push(true);
                voters.spares.push(spare);
            }
        }
        Ok(voters)
    }

    fn present<'a>(&self, members: &'a [Member]) -> impl Iterator<Item = &'a Member> {
        members.iter().zip(&self.has_builtin).filter(|&(_, &has)| has).map(|(member, _)| member)
    }

    fn are_too_few(&self, members: &[Member]) -> bool {
        let voting = self.present(members).filter(|member| matches!(member.role, Role::Engine { votes: true, .. }));
        let families: BTreeSet<&String> = voting.map(|member| &member.family).collect();
        let others = |subject: &Member| families.iter().filter(|family| ***family != subject.family).count();
        self.present(members).any(|member| member.is_subject && others(member) < ENOUGH_OTHERS)
    }

    /// Whether there is anything to compare, which is worth knowing before cases are generated.
    pub fn can_compare(&self, members: &[Member]) -> bool {
        self.present(members).count() > 1 && self.present(members).any(|member| member.is_subject)
    }
}
