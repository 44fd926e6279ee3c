// Dose-response curves with correlated effects on the midpoint and the plateau, for TMB.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_VECTOR(log_dose);
  DATA_IVECTOR(g);
  PARAMETER_VECTOR(p);
  PARAMETER_VECTOR(u);
  PARAMETER_VECTOR(v);
  Type top = p(0), mid = p(1), slope = p(2), phi = exp(p(3));
  Type sd_u = exp(p(4)), sd_v = exp(p(5)), cor = tanh(p(6));
  Type total = 0;
  for (int j = 0; j < u.size(); j++) {
    total -= dnorm(u(j), Type(0), sd_u, true);
    total -= dnorm(v(j), cor * sd_v / sd_u * u(j), sd_v * sqrt(1 - cor * cor), true);
  }
  for (int i = 0; i < y.size(); i++) {
    Type mu = invlogit(top + v(g(i))) / (1 + exp(slope * (log_dose(i) - mid - u(g(i)))));
    // TMB's dbeta overflows in its gradient at high precision.
    Type a = mu * phi, b = (1 - mu) * phi;
    total -= lgamma(phi) - lgamma(a) - lgamma(b) + (a - 1) * log(y(i)) + (b - 1) * log(1 - y(i));
  }
  return total;
}
