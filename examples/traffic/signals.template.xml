<!-- The three signals share one cycle. A state has a letter for each way through its crossing. -->
<additional>
    <tlLogic id="A" type="static" programID="tuned" offset="0">
        <phase duration="{main_green}" state="rrrGgGG"/>
        <phase duration="3" state="rrryyyy"/>
        <phase duration="{side_green}" state="GGGrrrr"/>
        <phase duration="3" state="yyyrrrr"/>
    </tlLogic>
    <tlLogic id="B" type="static" programID="tuned" offset="{offset_b}">
        <phase duration="{main_green}" state="GGrrrGg"/>
        <phase duration="3" state="yyrrryy"/>
        <phase duration="{side_green}" state="rrGGGrr"/>
        <phase duration="3" state="rryyyrr"/>
    </tlLogic>
    <tlLogic id="C" type="static" programID="tuned" offset="{offset_c}">
        <phase duration="{main_green}" state="rrrGgGG"/>
        <phase duration="3" state="rrryyyy"/>
        <phase duration="{side_green}" state="GGGrrrr"/>
        <phase duration="3" state="yyyrrrr"/>
    </tlLogic>
</additional>
