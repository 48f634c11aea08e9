unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { requires: has(2 * mu8 && mu22) }
    }
}

fn main() {}
