unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        objects electron { var pt; leg e12 { requires: mu8 } }
        item a;
    }
}

fn main() {}
