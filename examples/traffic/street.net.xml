<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-21T15:19:05.927829+00:00 by Eclipse SUMO netconvert 1.28.0
<netconvertConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/netconvertConfiguration.xsd">

    <input>
        <node-files value="street.nod.xml"/>
        <edge-files value="street.edg.xml"/>
    </input>

    <output>
        <output-file value="street.net.xml"/>
    </output>

    <junctions>
        <no-turnarounds value="true"/>
    </junctions>

</netconvertConfiguration>
-->

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="500.00,300.00" convBoundary="0.00,0.00,1500.00,600.00" origBoundary="-500.00,-300.00,1000.00,300.00" projParameter="!"/>

    <edge id=":A_0" function="internal">
        <lane id=":A_0_0" index="0" speed="6.51" length="9.03" shape="498.40,307.20 498.05,304.75 497.00,303.00 495.25,301.95 492.80,301.60"/>
    </edge>
    <edge id=":A_1" function="internal">
        <lane id=":A_1_0" index="0" speed="13.89" length="14.40" shape="498.40,307.20 498.40,292.80"/>
    </edge>
    <edge id=":A_2" function="internal">
        <lane id=":A_2_0" index="0" speed="7.33" length="11.73" shape="498.40,307.20 498.75,303.35 499.80,300.60 501.55,298.95 504.00,298.40"/>
    </edge>
    <edge id=":A_3" function="internal">
        <lane id=":A_3_0" index="0" speed="13.89" length="11.20" shape="504.00,301.60 492.80,301.60"/>
    </edge>
    <edge id=":A_4" function="internal">
        <lane id=":A_4_0" index="0" speed="7.33" length="2.51" shape="504.00,301.60 501.55,301.05"/>
    </edge>
    <edge id=":A_7" function="internal">
        <lane id=":A_7_0" index="0" speed="7.33" length="9.21" shape="501.55,301.05 499.80,299.40 498.75,296.65 498.40,292.80"/>
    </edge>
    <edge id=":A_5" function="internal">
        <lane id=":A_5_0" index="0" speed="6.51" length="9.03" shape="492.80,298.40 495.25,298.05 497.00,297.00 498.05,295.25 498.40,292.80"/>
    </edge>
    <edge id=":A_6" function="internal">
        <lane id=":A_6_0" index="0" speed="13.89" length="11.20" shape="492.80,298.40 504.00,298.40"/>
    </edge>
    <edge id=":B_0" function="internal">
        <lane id=":B_0_0" index="0" speed="6.51" length="9.03" shape="757.20,301.60 754.75,301.95 753.00,303.00 751.95,304.75 751.60,307.20"/>
    </edge>
    <edge id=":B_1" function="internal">
        <lane id=":B_1_0" index="0" speed="13.89" length="11.20" shape="757.20,301.60 746.00,301.60"/>
    </edge>
    <edge id=":B_2" function="internal">
        <lane id=":B_2_0" index="0" speed="6.51" length="9.03" shape="751.60,292.80 751.95,295.25 753.00,297.00 754.75,298.05 757.20,298.40"/>
    </edge>
    <edge id=":B_3" function="internal">
        <lane id=":B_3_0" index="0" speed="13.89" length="14.40" shape="751.60,292.80 751.60,307.20"/>
    </edge>
    <edge id=":B_4" function="internal">
        <lane id=":B_4_0" index="0" speed="7.33" length="11.73" shape="751.60,292.80 751.25,296.65 750.20,299.40 748.45,301.05 746.00,301.60"/>
    </edge>
    <edge id=":B_5" function="internal">
        <lane id=":B_5_0" index="0" speed="13.89" length="11.20" shape="746.00,298.40 757.20,298.40"/>
    </edge>
    <edge id=":B_6" function="internal">
        <lane id=":B_6_0" index="0" speed="7.33" length="2.51" shape="746.00,298.40 748.45,298.95"/>
    </edge>
    <edge id=":B_7" function="internal">
        <lane id=":B_7_0" index="0" speed="7.33" length="9.21" shape="748.45,298.95 750.20,300.60 751.25,303.35 751.60,307.20"/>
    </edge>
    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="6.51" length="9.03" shape="998.40,307.20 998.05,304.75 997.00,303.00 995.25,301.95 992.80,301.60"/>
    </edge>
    <edge id=":C_1" function="internal">
        <lane id=":C_1_0" index="0" speed="13.89" length="14.40" shape="998.40,307.20 998.40,292.80"/>
    </edge>
    <edge id=":C_2" function="internal">
        <lane id=":C_2_0" index="0" speed="7.33" length="11.73" shape="998.40,307.20 998.75,303.35 999.80,300.60 1001.55,298.95 1004.00,298.40"/>
    </edge>
    <edge id=":C_3" function="internal">
        <lane id=":C_3_0" index="0" speed="13.89" length="11.20" shape="1004.00,301.60 992.80,301.60"/>
    </edge>
    <edge id=":C_4" function="internal">
        <lane id=":C_4_0" index="0" speed="7.33" length="2.51" shape="1004.00,301.60 1001.55,301.05"/>
    </edge>
    <edge id=":C_7" function="internal">
        <lane id=":C_7_0" index="0" speed="7.33" length="9.21" shape="1001.55,301.05 999.80,299.40 998.75,296.65 998.40,292.80"/>
    </edge>
    <edge id=":C_5" function="internal">
        <lane id=":C_5_0" index="0" speed="6.51" length="9.03" shape="992.80,298.40 995.25,298.05 997.00,297.00 998.05,295.25 998.40,292.80"/>
    </edge>
    <edge id=":C_6" function="internal">
        <lane id=":C_6_0" index="0" speed="13.89" length="11.20" shape="992.80,298.40 1004.00,298.40"/>
    </edge>

    <edge id="A-A_south" from="A" to="A_south" priority="-1">
        <lane id="A-A_south_0" index="0" speed="13.89" length="292.80" shape="498.40,292.80 498.40,0.00"/>
    </edge>
    <edge id="A-B" from="A" to="B" priority="-1">
        <lane id="A-B_0" index="0" speed="13.89" length="242.00" shape="504.00,298.40 746.00,298.40"/>
    </edge>
    <edge id="A-west" from="A" to="west" priority="-1">
        <lane id="A-west_0" index="0" speed="13.89" length="492.80" shape="492.80,301.60 0.00,301.60"/>
    </edge>
    <edge id="A_north-A" from="A_north" to="A" priority="-1">
        <lane id="A_north-A_0" index="0" speed="13.89" length="292.80" shape="498.40,600.00 498.40,307.20"/>
    </edge>
    <edge id="B-A" from="B" to="A" priority="-1">
        <lane id="B-A_0" index="0" speed="13.89" length="242.00" shape="746.00,301.60 504.00,301.60"/>
    </edge>
    <edge id="B-B_north" from="B" to="B_north" priority="-1">
        <lane id="B-B_north_0" index="0" speed="13.89" length="292.80" shape="751.60,307.20 751.60,600.00"/>
    </edge>
    <edge id="B-C" from="B" to="C" priority="-1">
        <lane id="B-C_0" index="0" speed="13.89" length="235.60" shape="757.20,298.40 992.80,298.40"/>
    </edge>
    <edge id="B_south-B" from="B_south" to="B" priority="-1">
        <lane id="B_south-B_0" index="0" speed="13.89" length="292.80" shape="751.60,0.00 751.60,292.80"/>
    </edge>
    <edge id="C-B" from="C" to="B" priority="-1">
        <lane id="C-B_0" index="0" speed="13.89" length="235.60" shape="992.80,301.60 757.20,301.60"/>
    </edge>
    <edge id="C-C_south" from="C" to="C_south" priority="-1">
        <lane id="C-C_south_0" index="0" speed="13.89" length="292.80" shape="998.40,292.80 998.40,0.00"/>
    </edge>
    <edge id="C-east" from="C" to="east" priority="-1">
        <lane id="C-east_0" index="0" speed="13.89" length="496.00" shape="1004.00,298.40 1500.00,298.40"/>
    </edge>
    <edge id="C_north-C" from="C_north" to="C" priority="-1">
        <lane id="C_north-C_0" index="0" speed="13.89" length="292.80" shape="998.40,600.00 998.40,307.20"/>
    </edge>
    <edge id="east-C" from="east" to="C" priority="-1">
        <lane id="east-C_0" index="0" speed="13.89" length="496.00" shape="1500.00,301.60 1004.00,301.60"/>
    </edge>
    <edge id="west-A" from="west" to="A" priority="-1">
        <lane id="west-A_0" index="0" speed="13.89" length="492.80" shape="0.00,298.40 492.80,298.40"/>
    </edge>

    <tlLogic id="A" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGgGG"/>
        <phase duration="3"  state="rrryyyy"/>
        <phase duration="42" state="GGGrrrr"/>
        <phase duration="3"  state="yyyrrrr"/>
    </tlLogic>
    <tlLogic id="B" type="static" programID="0" offset="0">
        <phase duration="42" state="GGrrrGg"/>
        <phase duration="3"  state="yyrrryy"/>
        <phase duration="42" state="rrGGGrr"/>
        <phase duration="3"  state="rryyyrr"/>
    </tlLogic>
    <tlLogic id="C" type="static" programID="0" offset="0">
        <phase duration="42" state="rrrGgGG"/>
        <phase duration="3"  state="rrryyyy"/>
        <phase duration="42" state="GGGrrrr"/>
        <phase duration="3"  state="yyyrrrr"/>
    </tlLogic>

    <junction id="A" type="traffic_light" x="500.00" y="300.00" incLanes="A_north-A_0 B-A_0 west-A_0" intLanes=":A_0_0 :A_1_0 :A_2_0 :A_3_0 :A_7_0 :A_5_0 :A_6_0" shape="496.80,307.20 500.00,307.20 500.44,304.98 501.00,304.20 501.78,303.64 502.78,303.31 504.00,303.20 504.00,296.80 501.78,296.36 501.00,295.80 500.44,295.02 500.11,294.02 500.00,292.80 496.80,292.80 496.36,295.02 495.80,295.80 495.02,296.36 494.02,296.69 492.80,296.80 492.80,303.20 495.02,303.64 495.80,304.20 496.36,304.98 496.69,305.98">
        <request index="0" response="0001000" foes="0001000" cont="0"/>
        <request index="1" response="1111000" foes="1111000" cont="0"/>
        <request index="2" response="1011000" foes="1011000" cont="0"/>
        <request index="3" response="0000000" foes="0000111" cont="0"/>
        <request index="4" response="1100000" foes="1100110" cont="1"/>
        <request index="5" response="0000000" foes="0010010" cont="0"/>
        <request index="6" response="0000000" foes="0010110" cont="0"/>
    </junction>
    <junction id="A_north" type="dead_end" x="500.00" y="600.00" incLanes="" intLanes="" shape="500.00,600.00 496.80,600.00"/>
    <junction id="A_south" type="dead_end" x="500.00" y="0.00" incLanes="A-A_south_0" intLanes="" shape="496.80,0.00 500.00,0.00"/>
    <junction id="B" type="traffic_light" x="750.00" y="300.00" incLanes="C-B_0 B_south-B_0 A-B_0" intLanes=":B_0_0 :B_1_0 :B_2_0 :B_3_0 :B_4_0 :B_5_0 :B_7_0" shape="750.00,307.20 753.20,307.20 753.64,304.98 754.20,304.20 754.98,303.64 755.98,303.31 757.20,303.20 757.20,296.80 754.98,296.36 754.20,295.80 753.64,295.02 753.31,294.02 753.20,292.80 750.00,292.80 749.56,295.02 749.00,295.80 748.22,296.36 747.22,296.69 746.00,296.80 746.00,303.20 748.22,303.64 749.00,304.20 749.56,304.98 749.89,305.98">
        <request index="0" response="0000000" foes="1001000" cont="0"/>
        <request index="1" response="0000000" foes="1011000" cont="0"/>
        <request index="2" response="0100000" foes="0100000" cont="0"/>
        <request index="3" response="1100011" foes="1100011" cont="0"/>
        <request index="4" response="1100010" foes="1100010" cont="0"/>
        <request index="5" response="0000000" foes="0011100" cont="0"/>
        <request index="6" response="0000011" foes="0011011" cont="1"/>
    </junction>
    <junction id="B_north" type="dead_end" x="750.00" y="600.00" incLanes="B-B_north_0" intLanes="" shape="753.20,600.00 750.00,600.00"/>
    <junction id="B_south" type="dead_end" x="750.00" y="0.00" incLanes="" intLanes="" shape="750.00,0.00 753.20,0.00"/>
    <junction id="C" type="traffic_light" x="1000.00" y="300.00" incLanes="C_north-C_0 east-C_0 B-C_0" intLanes=":C_0_0 :C_1_0 :C_2_0 :C_3_0 :C_7_0 :C_5_0 :C_6_0" shape="996.80,307.20 1000.00,307.20 1000.44,304.98 1001.00,304.20 1001.78,303.64 1002.78,303.31 1004.00,303.20 1004.00,296.80 1001.78,296.36 1001.00,295.80 1000.44,295.02 1000.11,294.02 1000.00,292.80 996.80,292.80 996.36,295.02 995.80,295.80 995.02,296.36 994.02,296.69 992.80,296.80 992.80,303.20 995.02,303.64 995.80,304.20 996.36,304.98 996.69,305.98">
        <request index="0" response="0001000" foes="0001000" cont="0"/>
        <request index="1" response="1111000" foes="1111000" cont="0"/>
        <request index="2" response="1011000" foes="1011000" cont="0"/>
        <request index="3" response="0000000" foes="0000111" cont="0"/>
        <request index="4" response="1100000" foes="1100110" cont="1"/>
        <request index="5" response="0000000" foes="0010010" cont="0"/>
        <request index="6" response="0000000" foes="0010110" cont="0"/>
    </junction>
    <junction id="C_north" type="dead_end" x="1000.00" y="600.00" incLanes="" intLanes="" shape="1000.00,600.00 996.80,600.00"/>
    <junction id="C_south" type="dead_end" x="1000.00" y="0.00" incLanes="C-C_south_0" intLanes="" shape="996.80,0.00 1000.00,0.00"/>
    <junction id="east" type="dead_end" x="1500.00" y="300.00" incLanes="C-east_0" intLanes="" shape="1500.00,300.00 1500.00,296.80 1500.00,300.00"/>
    <junction id="west" type="dead_end" x="0.00" y="300.00" incLanes="A-west_0" intLanes="" shape="0.00,300.00 0.00,303.20 0.00,300.00"/>

    <junction id=":A_7_0" type="internal" x="501.55" y="301.05" incLanes=":A_4_0 west-A_0" intLanes=":A_1_0 :A_2_0 :A_5_0 :A_6_0"/>
    <junction id=":B_7_0" type="internal" x="748.45" y="298.95" incLanes=":B_6_0 C-B_0" intLanes=":B_0_0 :B_1_0 :B_3_0 :B_4_0"/>
    <junction id=":C_7_0" type="internal" x="1001.55" y="301.05" incLanes=":C_4_0 B-C_0" intLanes=":C_1_0 :C_2_0 :C_5_0 :C_6_0"/>

    <connection from="A-B" to="B-C" fromLane="0" toLane="0" via=":B_5_0" tl="B" linkIndex="5" dir="s" state="O"/>
    <connection from="A-B" to="B-B_north" fromLane="0" toLane="0" via=":B_6_0" tl="B" linkIndex="6" dir="l" state="o"/>
    <connection from="A_north-A" to="A-west" fromLane="0" toLane="0" via=":A_0_0" tl="A" linkIndex="0" dir="r" state="o"/>
    <connection from="A_north-A" to="A-A_south" fromLane="0" toLane="0" via=":A_1_0" tl="A" linkIndex="1" dir="s" state="o"/>
    <connection from="A_north-A" to="A-B" fromLane="0" toLane="0" via=":A_2_0" tl="A" linkIndex="2" dir="l" state="o"/>
    <connection from="B-A" to="A-west" fromLane="0" toLane="0" via=":A_3_0" tl="A" linkIndex="3" dir="s" state="O"/>
    <connection from="B-A" to="A-A_south" fromLane="0" toLane="0" via=":A_4_0" tl="A" linkIndex="4" dir="l" state="o"/>
    <connection from="B-C" to="C-C_south" fromLane="0" toLane="0" via=":C_5_0" tl="C" linkIndex="5" dir="r" state="O"/>
    <connection from="B-C" to="C-east" fromLane="0" toLane="0" via=":C_6_0" tl="C" linkIndex="6" dir="s" state="O"/>
    <connection from="B_south-B" to="B-C" fromLane="0" toLane="0" via=":B_2_0" tl="B" linkIndex="2" dir="r" state="o"/>
    <connection from="B_south-B" to="B-B_north" fromLane="0" toLane="0" via=":B_3_0" tl="B" linkIndex="3" dir="s" state="o"/>
    <connection from="B_south-B" to="B-A" fromLane="0" toLane="0" via=":B_4_0" tl="B" linkIndex="4" dir="l" state="o"/>
    <connection from="C-B" to="B-B_north" fromLane="0" toLane="0" via=":B_0_0" tl="B" linkIndex="0" dir="r" state="O"/>
    <connection from="C-B" to="B-A" fromLane="0" toLane="0" via=":B_1_0" tl="B" linkIndex="1" dir="s" state="O"/>
    <connection from="C_north-C" to="C-B" fromLane="0" toLane="0" via=":C_0_0" tl="C" linkIndex="0" dir="r" state="o"/>
    <connection from="C_north-C" to="C-C_south" fromLane="0" toLane="0" via=":C_1_0" tl="C" linkIndex="1" dir="s" state="o"/>
    <connection from="C_north-C" to="C-east" fromLane="0" toLane="0" via=":C_2_0" tl="C" linkIndex="2" dir="l" state="o"/>
    <connection from="east-C" to="C-B" fromLane="0" toLane="0" via=":C_3_0" tl="C" linkIndex="3" dir="s" state="O"/>
    <connection from="east-C" to="C-C_south" fromLane="0" toLane="0" via=":C_4_0" tl="C" linkIndex="4" dir="l" state="o"/>
    <connection from="west-A" to="A-A_south" fromLane="0" toLane="0" via=":A_5_0" tl="A" linkIndex="5" dir="r" state="O"/>
    <connection from="west-A" to="A-B" fromLane="0" toLane="0" via=":A_6_0" tl="A" linkIndex="6" dir="s" state="O"/>

    <connection from=":A_0" to="A-west" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_1" to="A-A_south" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_2" to="A-B" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":A_3" to="A-west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":A_4" to="A-A_south" fromLane="0" toLane="0" via=":A_7_0" dir="l" state="m"/>
    <connection from=":A_7" to="A-A_south" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":A_5" to="A-A_south" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":A_6" to="A-B" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_0" to="B-B_north" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_1" to="B-A" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_2" to="B-C" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":B_3" to="B-B_north" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_4" to="B-A" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_5" to="B-C" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":B_6" to="B-B_north" fromLane="0" toLane="0" via=":B_7_0" dir="l" state="m"/>
    <connection from=":B_7" to="B-B_north" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_0" to="C-B" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_1" to="C-C_south" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_2" to="C-east" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_3" to="C-B" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":C_4" to="C-C_south" fromLane="0" toLane="0" via=":C_7_0" dir="l" state="m"/>
    <connection from=":C_7" to="C-C_south" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_5" to="C-C_south" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":C_6" to="C-east" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
