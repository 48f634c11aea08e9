unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        objects electron { var pt; leg e12; }
        item a { requires: has(mu8 || e12) }
    }
}

fn main() {}
