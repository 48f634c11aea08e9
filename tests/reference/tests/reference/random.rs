//! The random trials use what they should, and their files say what their models do.

use unprescale_reference::model::Setup;
use unprescale_reference::random::{Features, fixed_trials};
use unprescale_reference::{Cause, Verdict};

use crate::cases::reproduces;

#[test]
fn random_setups_use_the_whole_language() {
    let trials = fixed_trials(150);
    let text: String = trials.iter().map(|trial| trial.setup.to_string()).collect();
    let words = "var,flag,param,let,level L3,element,coherent,division,else =>,overall =>,raw(,actual(,\
        requires,expected,prescale:,stored: false, as \",exp(,ln(,sqrt(,abs(,erf(,tanh(,min(,max(,pow(,\
        clamp(,fermi(,binned(,if ,inf,nan,true,!=,||,&&";
    for word in words.split(',') {
        assert!(text.contains(word), "no setup has `{word}`");
    }

    let verdicts: Vec<&Verdict> = trials.iter().flat_map(|trial| &trial.verdicts).collect();
    let share = |test: &dyn Fn(&Verdict) -> bool| {
        verdicts.iter().filter(|verdict| test(verdict)).count() as f64 / (150.0 * 45.0)
    };
    assert!(share(&|_| true) > 0.97, "few events may be dropped");
    assert!(share(&|v| v.by_run.inclusion > 0.0) > 0.35);
    assert!(share(&|v| v.averaged.division > 0.0) > 0.1);
    assert!(share(&|v| v.by_run.inclusion > 1e12) > 0.0);
    assert!(share(&|v| v.accepted && v.by_run.probability == 0.0) > 0.0);
    let causes: Vec<Cause> = verdicts
        .iter()
        .flat_map(|v| v.by_run.causes.clone())
        .collect();
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::Efficiency(_)))
    );
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::Overall(_)))
    );
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::ActualWithoutRaw(_)))
    );
}

#[test]
fn each_feature_counts_in_many_trials() {
    let trials = Features::ALL.trials("all", 40);
    let text = String::from_iter(trials.iter().map(|trial| trial.setup.to_string()));
    let words = "counter ,\n    nested ,\n        nested ,objects jet,has(,!has(,2 * ,3 * ,\
        matched: true,nuisance ,measured(,[measured(,data_mc(";
    for word in words.split(',') {
        assert!(text.contains(word), "no setup has `{word}`");
    }

    // How many trials have an event whose weight changes without the feature.
    let depend_on = |remove: fn(&mut Setup)| {
        let changes = trials.iter().filter(|trial| {
            let mut setup = trial.setup.clone();
            remove(&mut setup);
            setup.measured = 0;
            let mut events = trial.events.iter().zip(&trial.verdicts);
            events.any(|(event, verdict)| {
                let without = Verdict::of(&setup, &trial.rows, event).by_run.inclusion;
                (without / verdict.by_run.inclusion - 1.0).abs() > 1e-9
            })
        });
        changes.count()
    };
    fn unmatch(setup: &mut Setup) {
        let legs = setup.objects.iter_mut().flat_map(|block| &mut block.legs);
        legs.for_each(|leg| leg.matched = false);
    }
    let counts = [
        depend_on(|setup| setup.counters.clear()),
        depend_on(|setup| setup.nested.clear()),
        depend_on(|setup| setup.has.iter_mut().for_each(Vec::clear)),
        depend_on(unmatch),
    ];
    assert!(counts.iter().all(|&count| count >= 3), "{counts:?}");

    let verdicts = Vec::from_iter(trials.iter().flat_map(|trial| &trial.verdicts));
    let share = |test: &dyn Fn(&Verdict) -> bool| {
        verdicts.iter().filter(|verdict| test(verdict)).count() as f64 / (40.0 * 21.0)
    };
    assert!(share(&|_| true) > 0.9, "few events may be dropped");
    assert!(share(&|v| v.by_run.shifts.iter().any(|own| own[0].abs() > 1e-6)) > 0.25);
    assert!(share(&|v| v.averaged.scale_factor > 0.0) > 0.35);

    for trial in trials.iter().take(12) {
        let files = trial.files();
        let file = |name: &str| files.iter().find(|(own, _)| *own == name);
        reproduces(&trial.setup.name, &|name| {
            file(name).map_or(String::new(), |(_, text)| text.clone())
        });
    }
}
