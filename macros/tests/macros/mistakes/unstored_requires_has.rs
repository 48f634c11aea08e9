unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        level L1 { item a { requires: has(mu8), stored: false } }
        level HLT { item b; }
        chain a -> b;
    }
}

fn main() {}
