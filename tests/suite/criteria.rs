//! AICc and Akaike weights.

use crate::support::*;

#[test]
fn aicc_and_weights_follow_from_the_likelihoods_of_lm() {
    let folder = Folder::empty();
    folder.write("d.csv", "x,y\n1,2.3\n2,3.7\n3,6.9\n4,7.1\n5,11.2\n");
    for (name, mean) in [
        ("origin", "b*x; param b"),
        ("line", "a + b*x; param a, b"),
        ("square", "a + b*x + c*x^2; param a, b, c"),
    ] {
        let text = format!("data \"d.csv\"; y ~ normal(mu, s); mu = {mean}");
        folder.write(&format!("{name}.breg"), text);
    }
    let comparison = folder.json("compare origin.breg line.breg square.breg");
    let models = comparison["models"].as_array().unwrap();
    let column = |key: &str| Vec::from_iter(models.iter().filter_map(|own| own[key].as_f64()));
    // From R's AIC() of the three fits by lm(). The last has no row to spare for AICc.
    assert_close(&column("aicc"), &[21.327814057, 41.304558201], 1e-8);
    assert_close(
        &column("weight"),
        &[0.634662136, 0.236209876, 0.129127988],
        1e-7,
    );
}
