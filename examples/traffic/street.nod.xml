<!-- A main street from west to east, with three signalled crossings 250 m apart. -->
<nodes>
    <node id="west" x="-500" y="0"/>
    <node id="A" x="0" y="0" type="traffic_light"/>
    <node id="B" x="250" y="0" type="traffic_light"/>
    <node id="C" x="500" y="0" type="traffic_light"/>
    <node id="east" x="1000" y="0"/>
    <node id="A_north" x="0" y="300"/>
    <node id="A_south" x="0" y="-300"/>
    <node id="B_north" x="250" y="300"/>
    <node id="B_south" x="250" y="-300"/>
    <node id="C_north" x="500" y="300"/>
    <node id="C_south" x="500" y="-300"/>
</nodes>
