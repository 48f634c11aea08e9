unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { efficiency: 0.9 }
        nested a, mu8;
    }
}

fn main() {}
