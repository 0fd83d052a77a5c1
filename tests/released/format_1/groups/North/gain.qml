<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.0105" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.0014999999999985001" color="#fdf1f0" alpha="255" label="under 1.5 survivors per 1,000 arrests" />
          <item value="0.0029999999999970003" color="#f9d7df" alpha="255" label="1.5 to 3 survivors per 1,000 arrests" />
          <item value="0.0044999999999955" color="#f3bcd0" alpha="255" label="3 to 4.5 survivors per 1,000 arrests" />
          <item value="0.005999999999994001" color="#e69ec4" alpha="255" label="4.5 to 6 survivors per 1,000 arrests" />
          <item value="0.0074999999999925" color="#d180b9" alpha="255" label="6 to 7.5 survivors per 1,000 arrests" />
          <item value="0.008999999999991" color="#b463af" alpha="255" label="7.5 to 9 survivors per 1,000 arrests" />
          <item value="0.0104999999999895" color="#914da3" alpha="255" label="9 to 10.5 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="10.5 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
