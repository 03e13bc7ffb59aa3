//! The part of generation that follows the edges of a subject's own build.

use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Source};
use polyjury_explore::{Aim, Budget, follow_edges};
use polyjury_verdict::Jury;

use super::Pipeline;
use super::generate::Generated;
use crate::output::inform;
use crate::suite::{self, Line, Reader};

impl Pipeline<'_> {
    /// Adds cases to the file.
    pub(super) fn follow_edges(
        &self,
        builtin: &Builtin,
        jury: &mut Jury,
        (budget, file): (&Budget, &Path),
        generated: &mut Generated,
    ) -> Result<()> {
        for build in self.builds {
            if !jury.has_target(build.member)? {
                continue;
            }
            let cases = Reader::open(file)?.map(|read| Ok(read?.0.case.into_owned())).collect::<Result<Vec<_>>>()?;
            let aim = build.gate.as_ref().filter(|_| self.skips_unchanged).map(|gate| Aim {
                lines: &gate.changes.edges,
                functions: &gate.functions,
                versions: [&build.engine, &gate.old].map(|engine| engine.start(None, Some(builtin))),
            });
            let (mut meter, screen) = (build.meter(builtin)?, jury.screen(Some(build.member)));
            let found = follow_edges(builtin, &cases, (&mut meter, aim), screen, budget)?;
            // Another subject may have a fault on any case.
            let is_alone = jury.members.iter().filter(|member| member.is_subject).count() == 1;
            let is_wanted = |line: &Line<'_>| {
                !is_alone || line.source == Source::Seed || !found.unchanged.contains(&line.case.fingerprint())
            };
            suite::revise(file, &builtin.name, is_wanted, &found.cases)?;
            if build.gate.is_some() && self.skips_unchanged {
                generated.yields.entry(Source::Change).or_default().candidates +=
                    cases.len() + found.figures.candidates;
            }
            *generated.yields.entry(Source::Edge).or_default() += found.figures;
            generated.is_late |= found.is_late;
            if found.has_given_up {
                let (engine, name) = (&build.engine.name, &builtin.name);
                inform(&format!(
                    "note: {engine} crashed or hung so often in {name} that the search by edges ended early"
                ));
            }
            generated.reached.insert(build.member, found.reached);
        }
        Ok(())
    }
}
