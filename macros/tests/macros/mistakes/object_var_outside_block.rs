unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { expected: pt > 20 }
    }
}

fn main() {}
