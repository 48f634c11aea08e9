unprescale::compile! {
    setup s {
        var pt;
        nuisance shift;
        let edge = 20 + 0.4 * shift;
        let plateau = edge + 5;
        item a { expected: pt > plateau }
    }
}

fn main() {}
