<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.0035" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.0004999999999995" color="#fdf1f0" alpha="255" label="under 5 survivors per 10,000 arrests" />
          <item value="0.000999999999999" color="#f9d7df" alpha="255" label="5 to 10 survivors per 10,000 arrests" />
          <item value="0.0014999999999985001" color="#f3bcd0" alpha="255" label="10 to 15 survivors per 10,000 arrests" />
          <item value="0.001999999999998" color="#e69ec4" alpha="255" label="15 to 20 survivors per 10,000 arrests" />
          <item value="0.0024999999999975003" color="#d180b9" alpha="255" label="20 to 25 survivors per 10,000 arrests" />
          <item value="0.0029999999999970003" color="#b463af" alpha="255" label="25 to 30 survivors per 10,000 arrests" />
          <item value="0.0034999999999965003" color="#914da3" alpha="255" label="30 to 35 survivors per 10,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="35 or more survivors per 10,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
