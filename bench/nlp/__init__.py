"""Large nonlinear programs from public sets, against IPOPT, with CasADi's derivatives for both."""
