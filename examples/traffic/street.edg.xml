<!-- One lane each way at 50 km/h. The side streets are one-way. -->
<edges>
    <edge id="west-A" from="west" to="A" speed="13.89"/>
    <edge id="A-west" from="A" to="west" speed="13.89"/>
    <edge id="A-B" from="A" to="B" speed="13.89"/>
    <edge id="B-A" from="B" to="A" speed="13.89"/>
    <edge id="B-C" from="B" to="C" speed="13.89"/>
    <edge id="C-B" from="C" to="B" speed="13.89"/>
    <edge id="C-east" from="C" to="east" speed="13.89"/>
    <edge id="east-C" from="east" to="C" speed="13.89"/>
    <edge id="A_north-A" from="A_north" to="A" speed="13.89"/>
    <edge id="A-A_south" from="A" to="A_south" speed="13.89"/>
    <edge id="B_south-B" from="B_south" to="B" speed="13.89"/>
    <edge id="B-B_north" from="B" to="B_north" speed="13.89"/>
    <edge id="C_north-C" from="C_north" to="C" speed="13.89"/>
    <edge id="C-C_south" from="C" to="C_south" speed="13.89"/>
</edges>
