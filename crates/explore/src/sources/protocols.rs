//! Programs for objects that work together, such as a stream with its reader and controller, or a signal with its listeners.
//!
//! A program starts from the call's objects, reaches the others through the members and uses that give them, and takes
//! steps on all of them. It pauses between steps, since what such an object does depends on which jobs have run.

use polyjury_case::{
    Action, Builtin, Case, Class, Form, Hint, Object, ObjectKind, Reply, Step, Turn, Use, Value, Yields, catalogue,
};

const MOST_BEFORE: usize = 5;
const MOST_AFTER: usize = 5;
/// Two listeners show their order, and removing one shows that the right one goes.
const SHARED_PER_HINT: usize = 2;

/// An object that steps can act on, and the name of its class or maker.
#[derive(Clone)]
struct Party {
    reference: Value,
    class: &'static str,
}

/// One way to act on an object.
#[derive(Clone, Copy)]
enum Move {
    Member(&'static Builtin),
    Use(&'static Use),
}

pub struct Protocols<'a> {
    builtin: &'a Builtin,
    random: fastrand::Rng,
    case: Case,
    /// Where the next step goes.
    position: usize,
    parties: Vec<Party>,
    /// The objects that several steps take as an argument, each with its hint.
    shared: Vec<(Hint, Value)>,
    /// The positions of the promises that no pause has looked at yet.
    unseen: Vec<usize>,
}

fn ancestry(class: &str) -> impl Iterator<Item = &'static Class> {
    catalogue::class(class).into_iter().flat_map(Class::ancestry)
}

fn party(reference: Value, value: &Value) -> Option<Party> {
    Some(Party { reference, class: value.as_object()?.class()?.name })
}

fn moves(class: &'static str) -> Vec<Move> {
    let is_own = |member: &&Builtin| ancestry(class).any(|one| one.prototype == member.owner) && member.is_exact();
    let names = ancestry(class).map(|one| one.name).skip(1).chain([class]);
    let uses = names.flat_map(Use::of).filter(|one| !one.follows);
    catalogue::all().iter().filter(is_own).map(Move::Member).chain(uses.map(Move::Use)).collect()
}

/// An accessor that changes its receiver is written, and any other member is called or read.
fn action_of(member: &Builtin) -> Action {
    match member.form == Form::Accessor && member.changes_receiver {
        true => Action::Set(member.key.clone()),
        false => Action::Member(member.name.clone()),
    }
}

impl Move {
    fn member(self) -> Option<&'static Builtin> {
        if let Move::Member(member) = self { Some(member) } else { None }
    }

    /// A plain read tells little, since the outcome has the final state in any case.
    fn weight(self) -> usize {
        match self {
            Move::Member(one) if !one.changes_receiver && one.gives.is_none() && one.yields == Yields::Value => 1,
            Move::Member(one) if one.parameters.len() > 1 => 12,
            _ => 6,
        }
    }
}

impl<'a> Protocols<'a> {
    pub fn new(builtin: &'a Builtin, seed: u64) -> Protocols<'a> {
        let (case, position, parties, shared, unseen) = Default::default();
        Protocols { builtin, random: fastrand::Rng::with_seed(seed), case, position, parties, shared, unseen }
    }

    /// Whether the call has an object that changes, and that leads to other objects or calls back.
    pub fn suit(builtin: &Builtin, call: &Case) -> bool {
        let is_linking = |one: &Move| match one {
            Move::Member(member) => {
                member.changes_receiver
                    && (member.yields == Yields::Promise || member.parameters.iter().any(|&hint| takes_functions(hint)))
            }
            Move::Use(known) => known.gives.is_some() || known.gives_promise,
        };
        let inputs = call.inputs().filter_map(|input| Some(party(Value::Undefined, input)?.class));
        let mut classes = Vec::from_iter(inputs.chain(builtin.gives));
        let given = |one: Move| one.member()?.gives;
        classes.extend(Vec::from_iter(classes.iter().flat_map(|&class| moves(class)).filter_map(given)));
        let has_partner = |class: &str| ancestry(class).any(|one| one.partner.is_some());
        builtin.standard.is_web()
            && classes.into_iter().any(|class| has_partner(class) || moves(class).iter().any(is_linking))
    }

    /// The call after one listener has been given to one of its objects, or to one that a getter of those gives. Applications
    /// do little else, so these must not have to compete with random programs for a place in the suite.
    pub fn observed(call: &Case) -> Vec<Case> {
        let members = |class| moves(class).into_iter().filter_map(Move::member);
        let mut ways: Vec<(Option<Step>, Party)> = Vec::new();
        for own in call.inputs().enumerate().filter_map(|(input, value)| party(Value::Same(input), value)) {
            for getter in members(own.class).filter(|member| member.form == Form::Accessor) {
                let read = Step::on(own.reference.clone(), Action::Member(getter.name.clone()));
                ways.extend(getter.gives.map(|class| (Some(read), Party { reference: Value::Result(0), class })));
            }
            ways.push((None, own));
        }
        let mut cases = Vec::new();
        for (read, Party { reference, class }) in ways {
            for member in members(class).filter(|member| member.parameters.iter().any(|&hint| takes_functions(hint))) {
                let args = member.parameters.iter().filter_map(|hint| hint.samples().into_iter().next()).collect();
                let steps = read.clone().into_iter().chain([Step::new(action_of(member), reference.clone(), args)]);
                let mut case = Case::from(call.focal().clone());
                steps.enumerate().for_each(|(position, step)| case.insert(position, step));
                cases.push(case);
            }
        }
        cases
    }

    fn chance(&mut self, hundredths: u32) -> bool {
        self.random.u32(..100) < hundredths
    }

    /// Returns the step's result.
    fn add(&mut self, step: Step) -> Value {
        self.case.insert(self.position, step);
        self.position += 1;
        Value::Result(self.position - 1)
    }

    fn drawn(&mut self, hint: Hint) -> Option<Value> {
        let grammar = hint.structure().filter(|_| self.random.bool());
        let drawn = grammar.and_then(|grammar| grammar.value(grammar.valid(&mut self.random)));
        drawn.or_else(|| hint.samples().into_iter().next())
    }

    /// Keeps a value in a step of its own, so that later steps can use it again.
    fn share(&mut self, hint: Hint, value: Value) -> Value {
        let kept = self.add(Step::on(value.clone(), Action::Keep));
        self.parties.extend(party(kept.clone(), &value));
        self.shared.push((hint, kept.clone()));
        kept
    }

    /// `may_keep` is false within a function, which can only use what has been kept.
    fn argument(&mut self, hint: Hint, may_keep: bool) -> Option<Value> {
        let known = Vec::from_iter(self.shared.iter().filter(|(own, _)| *own == hint).map(|(_, kept)| kept.clone()));
        if known.len() >= SHARED_PER_HINT || (!known.is_empty() && self.chance(60)) {
            return self.random.choice(known);
        }
        let value = self.drawn(hint)?;
        let has_identity = takes_functions(hint) || party(Value::Undefined, &value).is_some();
        Some(if may_keep && has_identity && !value.is_primitive() { self.share(hint, value) } else { value })
    }

    /// A step on one of the objects, with the class of its result and whether that is a promise.
    fn step(&mut self, may_keep: bool) -> Option<(Step, Option<&'static str>, bool)> {
        let Party { reference, class } = self.random.choice(&self.parties)?.clone();
        let weighted = moves(class).into_iter().flat_map(|one| std::iter::repeat_n(one, one.weight()));
        let member = match self.random.choice(Vec::from_iter(weighted))? {
            Move::Use(one) => {
                return Some((Step::on(reference, Action::Use(one.name.clone())), one.gives, one.gives_promise));
            }
            Move::Member(member) => member,
        };
        // Options come last, and most calls have none.
        let count = member.parameters.len() - usize::from(member.parameters.len() > 2 && self.chance(60));
        let args =
            member.parameters[..count].iter().map(|&hint| self.argument(hint, may_keep)).collect::<Option<_>>()?;
        let action = if member.name == self.builtin.name { Action::Call } else { action_of(member) };
        Some((Step::new(action, reference, args), member.gives, member.yields == Yields::Promise))
    }

    /// Takes note of what the last step gives.
    fn take(&mut self, class: Option<&'static str>, is_promise: bool) {
        let position = self.position - 1;
        self.parties.extend(class.map(|class| Party { reference: Value::Result(position), class }));
        match is_promise && self.chance(50) {
            true => drop(self.add(Step::on(Value::Result(position), Action::Pause(0)))),
            false => self.unseen.extend(is_promise.then_some(position)),
        }
    }

    fn add_steps(&mut self, most: usize) {
        for _ in 0..self.random.usize(..=most) {
            if self.chance(12) {
                self.add(Step::on(Value::Undefined, Action::Pause(0)));
            } else if let Some((step, class, is_promise)) = self.step(true) {
                self.add(step);
                self.take(class, is_promise);
            }
        }
    }

    /// Has some of the shared functions take a step when they are first called, as a listener does that removes another.
    fn let_functions_act(&mut self) {
        for (_, kept) in self.shared.clone() {
            let Value::Result(position) = kept else { continue };
            if !self.case.steps[position].this.is_function() || self.chance(55) {
                continue;
            }
            let Some((step, _, false)) = self.step(false) else { continue };
            let idle = Turn::from(Reply::Return(Value::Undefined));
            if let Some(function @ Object { kind: ObjectKind::Function { .. }, .. }) =
                self.case.steps[position].this.as_object_mut()
            {
                function.turns = vec![Turn { steps: vec![step], ..idle.clone() }, idle];
            }
        }
    }

    pub fn program(&mut self, call: &Case) -> Case {
        (self.case, self.position, self.shared, self.unseen) = (call.focal().clone().into(), 0, Vec::new(), Vec::new());
        for input in (0..=call.args().len()).filter(|&input| input > 0 || !call.constructs()) {
            let drawn = self.builtin.hint(input).filter(|_| self.random.bool()).and_then(|hint| self.drawn(hint));
            drawn.into_iter().for_each(|value| *self.case.input_mut(input) = value);
        }
        let inputs = Vec::from_iter(self.case.inputs().cloned().enumerate().filter(|(_, value)| !value.is_primitive()));
        self.parties = inputs.iter().filter_map(|(input, value)| party(Value::Same(*input), value)).collect();
        for (input, value) in inputs {
            // An event that is the receiver is also what a target is given.
            let hints =
                self.builtin.hint(input).into_iter().filter(|&hint| {
                    takes_functions(hint) || value.as_object().is_some_and(|one| one.class().is_some())
                });
            self.shared.extend(hints.map(|hint| (hint, Value::Same(input))));
        }
        self.add_partners(0);
        self.add_steps(MOST_BEFORE);
        self.position += 1;
        let known = self.parties.len();
        self.take(self.builtin.gives, self.builtin.yields == Yields::Promise);
        self.add_partners(known);
        self.add_steps(MOST_AFTER);
        let promises = std::mem::take(&mut self.unseen);
        if promises.is_empty() && self.chance(40) {
            self.add(Step::on(Value::Undefined, Action::Pause(0)));
        }
        promises.into_iter().for_each(|promise| _ = self.add(Step::on(Value::Result(promise), Action::Pause(0))));
        self.let_functions_act();
        std::mem::take(&mut self.case)
    }

    /// Gives the objects from a position on what they need, and makes each the argument for the hints that it fits.
    fn add_partners(&mut self, first: usize) {
        for Party { reference, class } in self.parties.clone().split_off(first) {
            let Some(hint) = ancestry(class).find_map(|one| one.partner) else { continue };
            let Some(partner) = self.drawn(hint) else { continue };
            let members = party(Value::Undefined, &partner).into_iter().flat_map(|one| moves(one.class));
            let hints = members.filter_map(Move::member).flat_map(|member| &member.parameters);
            let fits = |hint: &&Hint| {
                let wanted = hint.samples().first().and_then(|sample| party(Value::Undefined, sample));
                wanted.is_some_and(|wanted| ancestry(class).any(|one| one.name == wanted.class))
            };
            self.shared.extend(hints.filter(fits).map(|&hint| (hint, reference.clone())));
            self.share(hint, partner);
        }
    }
}

fn takes_functions(hint: Hint) -> bool {
    hint.structure().is_some() && hint.samples().first().is_some_and(Value::is_function)
}
