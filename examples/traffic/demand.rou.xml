<!-- Fifteen minutes of a morning peak. Cars arrive at random, at the rate per second in exp(). -->
<routes>
    <flow id="eastbound" from="west-A" to="C-east" end="900" period="exp(0.17)" departSpeed="max"/>
    <flow id="westbound" from="east-C" to="A-west" end="900" period="exp(0.10)" departSpeed="max"/>
    <flow id="across_A" from="A_north-A" to="A-A_south" end="900" period="exp(0.05)" departSpeed="max"/>
    <flow id="across_B" from="B_south-B" to="B-B_north" end="900" period="exp(0.08)" departSpeed="max"/>
    <flow id="across_C" from="C_north-C" to="C-C_south" end="900" period="exp(0.04)" departSpeed="max"/>
    <flow id="joining_at_B" from="B_south-B" to="C-east" end="900" period="exp(0.02)" departSpeed="max"/>
</routes>
