unprescale::compile! {
    setup s {
        var n;
        objects muon { var pt; leg mu8; leg mu22; }
        item a { requires: has(n * mu8) }
    }
}

fn main() {}
